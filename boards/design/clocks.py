"""From a board's oscillator to the design's clock: directly, through a PLL, or divided."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

from amaranth import ClockDomain, ClockSignal, Const, Instance, Module, Signal, Value
from amaranth.lib import io

from tapsmith.model.errors import InputError

LOWEST_MHZ, HIGHEST_MHZ = 1, 270

Wiring = Callable[[Module, Any, Signal], Value]
"""Given the oscillator's pin, drives the clock and returns a flag that says it is steady."""


@dataclass(frozen=True)
class Clock:
    mhz: float
    source: str
    wire: Wiring


def choose_clock(family: str, oscillator_mhz: float, mhz: float) -> Clock:
    """The fastest clock of at most `mhz` that the family can make, by the plainest means."""
    if not LOWEST_MHZ <= mhz <= HIGHEST_MHZ:
        raise InputError(f"the clock must be from {LOWEST_MHZ} to {HIGHEST_MHZ} MHz, not {mhz:g}")
    synthesized = list(_PLLS[family](oscillator_mhz))
    lowest = min(clock.mhz for clock in synthesized)
    divided = [
        Clock(oscillator_mhz / ratio, "divider", partial(_divider, ratio))
        for ratio in range(2, 2 * int(oscillator_mhz), 2)
        if oscillator_mhz / ratio < lowest
    ]
    choices = [Clock(oscillator_mhz, "oscillator", _direct), *synthesized, *divided]
    return max((c for c in choices if c.mhz <= mhz + 1e-9), key=lambda c: round(c.mhz, 6))


def _buffered(m: Module, pin: Any) -> Value:
    m.submodules.oscillator = buffer = io.Buffer("i", pin)
    return buffer.i


def _direct(m: Module, pin: Any, clock: Signal) -> Value:
    m.d.comb += clock.eq(_buffered(m, pin))
    return Const(1)


def _divider(ratio: int, m: Module, pin: Any, clock: Signal) -> Value:
    m.domains.oscillator = ClockDomain(reset_less=True, local=True)
    m.d.comb += ClockSignal("oscillator").eq(_buffered(m, pin))
    count = Signal(range(ratio // 2))
    m.d.oscillator += count.eq(count + 1)
    with m.If(count == ratio // 2 - 1):
        m.d.oscillator += [count.eq(0), clock.eq(~clock)]
    return Const(1)


def _ecp5_clocks(oscillator: float) -> Iterator[Clock]:
    """The primary output closes the loop at the oscillator's rate; the secondary is the clock."""

    def wire(multiply: int, divide: int, m: Module, pin: Any, clock: Signal) -> Value:
        steady, feedback = Signal(), Signal()
        m.submodules.pll = Instance(
            "EHXPLLL",
            a_FREQUENCY_PIN_CLKI=f"{oscillator:g}",
            a_ICP_CURRENT="12",
            a_LPF_RESISTOR="8",
            a_MFG_ENABLE_FILTEROPAMP="1",
            a_MFG_GMCREF_SEL="2",
            p_FEEDBK_PATH="CLKOP",
            p_CLKI_DIV=1,
            p_CLKFB_DIV=1,
            p_CLKOP_ENABLE="ENABLED",
            p_CLKOP_DIV=multiply,
            p_CLKOP_CPHASE=multiply - 1,
            p_CLKOS_ENABLE="ENABLED",
            p_CLKOS_DIV=divide,
            p_CLKOS_CPHASE=divide - 1,
            i_RST=0,
            i_STDBY=0,
            i_CLKI=_buffered(m, pin),
            i_CLKFB=feedback,
            o_CLKOP=feedback,
            o_CLKOS=clock,
            o_LOCK=steady,
        )
        return steady

    middle_first = sorted(range(1, 129), key=lambda multiply: abs(oscillator * multiply - 600))
    for multiply, divide in product(middle_first, range(1, 129)):
        if 400 < oscillator * multiply < 800:
            yield Clock(oscillator * multiply / divide, "PLL", partial(wire, multiply, divide))


def _ice40_clocks(oscillator: float) -> Iterator[Clock]:
    """The PLL takes the oscillator straight from its own pad."""

    def wire(multiply: int, shift: int, m: Module, pin: Any, clock: Signal) -> Value:
        steady = Signal()
        m.submodules.pll = Instance(
            "SB_PLL40_PAD",
            p_FEEDBACK_PATH="SIMPLE",
            p_DIVR=0,
            p_DIVF=multiply - 1,
            p_DIVQ=shift,
            p_FILTER_RANGE=1 + sum(oscillator >= edge for edge in (17, 26, 44, 66, 101)),
            i_RESETB=1,
            i_BYPASS=0,
            i_PACKAGEPIN=pin.io,
            o_PLLOUTGLOBAL=clock,
            o_LOCK=steady,
        )
        return steady

    for multiply, shift in product(range(1, 129), range(1, 7)):
        mhz = oscillator * multiply / 2**shift
        if 533 <= oscillator * multiply <= 1066 and mhz >= 16:
            yield Clock(mhz, "PLL", partial(wire, multiply, shift))


def _gowin_clocks(oscillator: float) -> Iterator[Clock]:
    def wire(multiply: int, divide: int, ratio: int, m: Module, pin: Any, clock: Signal) -> Value:
        steady = Signal()
        unused = {"RESET": 1, "RESET_P": 1, "CLKFB": 1, "FBDSEL": 6, "IDSEL": 6, "ODSEL": 6}
        unused |= {"PSDA": 4, "DUTYDA": 4, "FDLY": 4}
        m.submodules.pll = Instance(
            "rPLL",
            *(("i", port, Const(0, width)) for port, width in unused.items()),
            p_FCLKIN=f"{oscillator:g}",
            p_IDIV_SEL=divide - 1,
            p_FBDIV_SEL=multiply - 1,
            p_ODIV_SEL=ratio,
            i_CLKIN=_buffered(m, pin),
            o_CLKOUT=clock,
            o_LOCK=steady,
        )
        return steady

    ratios = (2, 4, 8, 16, 32, 48, 64, 80, 96, 112, 128)
    for divide, multiply, ratio in product(range(1, 65), range(1, 65), ratios):
        mhz = oscillator * multiply / divide
        if oscillator / divide >= 3 and 400 < mhz * ratio < 1200:
            yield Clock(mhz, "PLL", partial(wire, multiply, divide, ratio))


_PLLS = {"ecp5": _ecp5_clocks, "ice40": _ice40_clocks, "gowin": _gowin_clocks}
