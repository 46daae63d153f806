"""The board design on a particular board: its clock, its power-up reset and its pins."""

from typing import Any

from amaranth import ClockDomain, Elaboratable, Module, Signal
from amaranth.lib import cdc, io

from ..targets import Target
from .clocks import Clock
from .top import BoardDesign

POWER_UP_US = 20
"""iCE40 block RAM reads as zeros for some microseconds after configuration."""


class Pinned(Elaboratable):
    def __init__(self, design: BoardDesign, target: Target, clock: Clock) -> None:
        self._design, self._target, self._clock = design, target, clock
        self.pins: dict[str, str] = {}
        """The package pin of each signal, once elaborated."""

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.design = design = self._design
        uart = platform.request("uart", dir="-")
        ports = {
            "clock": platform.request(platform.default_clk, dir="-"),
            "rx": uart.rx,
            "tx": uart.tx,
            "locked": platform.request("led", self._target.locked_led, dir="-"),
            "erring": platform.request("led", self._target.error_led, dir="-"),
        }
        held = self._target.held_high(platform)
        self.pins = {name: port.io.metadata[0].name for name, port in (ports | held).items()}
        m.submodules.rx = rx = io.Buffer("i", ports["rx"])
        m.d.comb += design.rx.eq(rx.i)
        for name in ("tx", "locked", "erring", *held):
            m.submodules[name] = buffer = io.Buffer("o", (ports | held)[name])
            m.d.comb += buffer.o.eq(1 if name in held else getattr(design, name))

        m.domains.sync = sync = ClockDomain()
        m.domains.power_up = power_up = ClockDomain(reset_less=True, local=True)
        m.d.comb += power_up.clk.eq(sync.clk)
        steady = Signal()
        m.submodules.steady = cdc.FFSynchronizer(
            self._clock.wire(m, ports["clock"], sync.clk), steady, o_domain="power_up"
        )
        waited = Signal(int(self._clock.mhz * POWER_UP_US).bit_length() + 1)
        with m.If(~steady):
            m.d.power_up += waited.eq(0)
        with m.Elif(~waited[-1]):
            m.d.power_up += waited.eq(waited + 1)
        resetting = Signal(init=1)
        m.d.power_up += resetting.eq(~waited[-1])
        m.d.comb += sync.rst.eq(resetting)
        return m
