"""Each clock is worked out again from the cell's parameters, by its data sheet's formula."""

import pytest
from amaranth import Fragment, Instance, IOPort, Module, Signal
from amaranth.lib import io
from amaranth.sim import Simulator

from tapsmith.boards.design.clocks import choose_clock
from tapsmith.model.errors import InputError


def pll_parameters(clock):
    m = Module()
    clock.wire(m, io.SingleEndedPort(IOPort(1, name="pin")), Signal())
    (pll,) = (f for f, *_ in Fragment.get(m, None).subfragments if isinstance(f, Instance))
    return pll.parameters


@pytest.mark.parametrize("mhz", [16.5, 20, 50, 100, 133])
def test_plls_stay_in_range_and_give_the_clock_claimed(mhz):
    ecp5, ice40, gowin = (
        choose_clock(*board, mhz) for board in (("ecp5", 25), ("ice40", 12), ("gowin", 27))
    )
    assert all(0.96 * mhz <= clock.mhz <= mhz for clock in (ecp5, ice40, gowin))

    p = pll_parameters(ecp5)
    vco = 25 / p["CLKI_DIV"] * p["CLKFB_DIV"] * p["CLKOP_DIV"]
    assert 400 <= vco <= 800
    assert vco / p["CLKOS_DIV"] == pytest.approx(ecp5.mhz)

    p = pll_parameters(ice40)
    vco = 12 / (p["DIVR"] + 1) * (p["DIVF"] + 1)
    assert 533 <= vco <= 1066
    assert vco / 2 ** p["DIVQ"] == pytest.approx(ice40.mhz)

    p = pll_parameters(gowin)
    assert 27 / (p["IDIV_SEL"] + 1) * (p["FBDIV_SEL"] + 1) == pytest.approx(gowin.mhz)
    assert 400 <= gowin.mhz * p["ODIV_SEL"] <= 1200


def test_the_oscillator_is_used_as_it_is_when_it_can_be():
    assert choose_clock("ecp5", 25, 25).source == "oscillator"
    assert choose_clock("ice40", 12, 15).mhz == 12


@pytest.mark.parametrize(("mhz", "edges"), [(6, 60), (4, 30), (1, 10)])
def test_below_the_pll_the_oscillator_is_divided(mhz, edges):
    m, pin, out, levels = Module(), io.SimulationPort("i", 1), Signal(), []
    clock = choose_clock("ice40", 12, mhz)
    clock.wire(m, pin, out)

    async def bench(ctx):
        for level in [0, 1] * 120:
            ctx.set(pin.i, level)
            levels.append(ctx.get(out))

    simulator = Simulator(m)
    simulator.add_testbench(bench)
    simulator.run()
    assert "".join(map(str, levels)).count("01") == edges == clock.mhz * 10


@pytest.mark.parametrize("mhz", [0, -5, 1e6, float("nan")])
def test_an_impossible_clock_is_refused(mhz):
    with pytest.raises(InputError, match="the clock must be from"):
        choose_clock("ecp5", 25, mhz)
