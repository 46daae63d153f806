from pathlib import Path

import pytest

from tapsmith.boards.flow import routing
from tapsmith.constraints import devices


@pytest.mark.parametrize(
    ("multipliers", "goal", "again", "reached", "routes"),
    [
        (80, 100, 120, 100, 1),
        (80, 110, 120, 120, 2),
        (80, 110, 90, 100, 2),
        (80, 150, 120, 100, 1),
        (20, 110, 120, 100, 1),
    ],
)
def test_a_crowded_design_near_its_goal_is_routed_again_and_the_better_is_kept(
    monkeypatch, multipliers, goal, again, reached, routes
):
    asked = []

    def route_once(netlist, device, pins, mhz, seed, *more):
        asked.append((mhz, more))
        return routing.Routed(again if more else 100, 1, 1, 0, 0, "a", "b", Path(), Path())

    monkeypatch.setattr(routing, "usage", lambda *_: {"MULT18X18D": (multipliers, 156)})
    monkeypatch.setattr(routing, "_route_once", route_once)
    routed = routing.route(Path(), devices()["lfe5u-85f"], "", mhz=200, seed=1, goal=goal)
    assert routed.fmax_mhz == reached
    assert asked == [(200, ()), (pytest.approx(1.06 * goal), ("--tmg-ripup",))][:routes]
