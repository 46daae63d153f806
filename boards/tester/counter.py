"""The tester's error counters."""

from typing import Any

from amaranth import Const, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from tapsmith.model.config import Config

from .generators import countdown, message
from .trial import COUNT_WIDTH


class ErrorCounter(wiring.Component):
    """Compares the core's data with the PRBS, one symbol on each clock that `valid` is high.

    The settings are taken while the domain is in reset. `error` is high for each symbol counted as
    wrong.
    """

    seed: Signal
    settling: Signal
    valid: Signal
    bits: Signal
    error: Signal
    symbols: Signal
    symbol_errors: Signal
    bit_errors: Signal

    def __init__(self, config: Config) -> None:
        self._config = config
        counts = ("symbols", "symbol_errors", "bit_errors")
        super().__init__(
            {
                "seed": In(32),
                "settling": In(32),
                "valid": In(1),
                "bits": In(config.alphabet.bits_per_symbol),
                "error": Out(1),
                **{name: Out(COUNT_WIDTH) for name in counts},
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        arrived, bits = Signal(), Signal.like(self.bits)
        filling = countdown(m, Const(self._config.delay), self.valid, "delay_left")
        m.d.sync += [arrived.eq(self.valid & ~filling), bits.eq(self.bits)]

        expected = message(m, self._config.alphabet, self.seed, arrived, "expected")
        counted, wrong = Signal(), Signal.like(bits)
        counts = arrived & ~countdown(m, self.settling, arrived, "settling_left")
        m.d.sync += [counted.eq(counts), wrong.eq(Mux(counts, bits ^ expected.data, 0))]

        wrong_bits = Signal(range(len(bits) + 1))
        m.d.sync += [
            self.error.eq(wrong.any()),
            wrong_bits.eq(sum(wrong)),
            self.symbols.eq(self.symbols + counted),
            self.symbol_errors.eq(self.symbol_errors + self.error),
            self.bit_errors.eq(self.bit_errors + wrong_bits),
        ]
        return m
