from pathlib import Path

import pytest

from tapsmith.boards.flow import routing
from tapsmith.constraints import devices
from tapsmith.model import load_config

ECP5 = devices()["lfe5u-85f"]


class Stopped(Exception):
    pass


@pytest.mark.parametrize(
    ("multipliers", "goal", "mhz", "method"),
    [
        (20, 100, "200", "--placer static --write"),
        (80, None, "200", "--router router2 --write"),
        (80, 100, "106", "--router router2 --tmg-ripup --write"),
    ],
)
def test_only_a_crowded_design_with_a_goal_is_ripped_up(
    monkeypatch, multipliers, goal, mhz, method
):
    def nextpnr(folder, netlist, device, pins, options):
        raise Stopped(" ".join(options))

    monkeypatch.setattr(routing, "usage", lambda *_: {"MULT18X18D": (multipliers, 156)})
    monkeypatch.setattr(routing, "_nextpnr", nextpnr)
    with pytest.raises(Stopped, match=f"--freq {mhz} .* {method}"):
        routing.route(Path("netlist"), ECP5, "", mhz=200, seed=1, goal=goal)


@pytest.mark.parametrize(
    ("preset", "clock", "goal"), [("giga-dfe", 50, 50), ("giga-dfe", 250, 125), ("qam", 8, None)]
)
def test_the_router_is_never_held_to_a_clock_out_of_reach(preset, clock, goal):
    assert routing.reachable_mhz(load_config(preset), ECP5, clock) == goal
