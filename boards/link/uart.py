"""Eight data bits, no parity, one stop bit."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import cdc, stream, wiring
from amaranth.lib.wiring import In, Out

LEAST_CLOCKS_A_BIT = 8
_FRACTION = 32
"""A bit's length is kept in this many parts of a clock, so that any clock gives any baud rate."""
_FRAME_BITS = 10


def _bit_timer(m: Module, running: Value, first: float, period: float) -> Value:
    """High for a clock `first` clocks after `running` rises, and every `period` after that."""
    start, reload = (round((clocks - 1) * _FRACTION) for clocks in (first, period))
    left = Signal(range(-_FRACTION, reload + 1))
    with m.If(running):
        m.d.sync += left.eq(left + Mux(left[-1], reload, -_FRACTION))
    with m.Else():
        m.d.sync += left.eq(start - 1)
    return running & left[-1]


class Receiver(wiring.Component):
    """Raises `valid` for one clock with each byte that has its stop bit."""

    rx: Signal
    valid: Signal
    data: Signal

    def __init__(self, clocks_a_bit: float) -> None:
        self._clocks_a_bit = clocks_a_bit
        super().__init__({"rx": In(1, init=1), "valid": Out(1), "data": Out(8)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        line, busy, place = Signal(init=1), Signal(), Signal(range(_FRAME_BITS))
        m.submodules.synchronizer = cdc.FFSynchronizer(self.rx, line, init=1)
        # Seeing the start bit's edge and raising `busy` take up a clock of the first half bit.
        middle = _bit_timer(m, busy, self._clocks_a_bit / 2 - 1, self._clocks_a_bit)
        m.d.sync += self.valid.eq(0)
        with m.If(~busy):
            m.d.sync += [busy.eq(~line), place.eq(0)]
        with m.Elif(middle):
            m.d.sync += place.eq(place + 1)
            with m.If(place == 0):
                m.d.sync += busy.eq(~line)
            with m.Elif(place == _FRAME_BITS - 1):
                m.d.sync += [busy.eq(0), self.valid.eq(line)]
            with m.Else():
                m.d.sync += self.data.eq(Cat(self.data[1:], line))
        return m


class Transmitter(wiring.Component):
    i: stream.Interface
    tx: Signal

    def __init__(self, clocks_a_bit: float) -> None:
        self._clocks_a_bit = clocks_a_bit
        super().__init__({"i": In(stream.Signature(8)), "tx": Out(1, init=1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        # The line is kept inverted, so that it rests high from flip-flops that start at 0.
        spaces, busy, place = Signal(_FRAME_BITS - 1), Signal(), Signal(range(_FRAME_BITS))
        end = _bit_timer(m, busy, self._clocks_a_bit, self._clocks_a_bit)
        m.d.comb += [self.i.ready.eq(~busy), self.tx.eq(~spaces[0])]
        with m.If(self.i.valid & ~busy):
            m.d.sync += [spaces.eq(Cat(Const(1), ~self.i.payload)), busy.eq(1), place.eq(0)]
        with m.If(end):
            m.d.sync += [spaces.eq(spaces[1:]), place.eq(place + 1)]
            m.d.sync += busy.eq(place != _FRAME_BITS - 1)
        return m
