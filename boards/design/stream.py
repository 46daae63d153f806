"""The host's own samples on their way into the core, and its results on their way back."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from tapsmith.hdl.datapath.streams import CreditBuffer

from .addresses import STREAM_BEATS


def words_for(bits: int) -> int:
    return -(-bits // 32)


class Gatherer(wiring.Component):
    """Joins words, the low one first, into beats. `write` only while there is room for one."""

    write: Signal
    word: Signal
    push: Signal
    beat: Signal

    def __init__(self, bits: int) -> None:
        super().__init__({"write": In(1), "word": In(32), "push": Out(1), "beat": Out(bits)})

    def elaborate(self, platform: Any) -> Module:
        m, words = Module(), words_for(len(self.beat))
        held, place = Signal(32 * words, reset_less=True), Signal(range(words))
        m.d.comb += self.beat.eq(held)
        m.d.sync += self.push.eq(self.write & (place == words - 1))
        with m.If(self.write):
            m.d.sync += held.eq(Cat(held[32:], self.word))
            m.d.sync += place.eq(Mux(place == words - 1, 0, place + 1))
        return m


class Dispenser(wiring.Component):
    """Queues beats and gives them out a word at a time, the low one first."""

    push: Signal
    beat: Signal
    waiting: Signal
    word: Signal
    read: Signal

    def __init__(self, bits: int) -> None:
        super().__init__(
            {"push": In(1), "beat": In(bits), "waiting": Out(1), "word": Out(32), "read": In(1)}
        )

    def elaborate(self, platform: Any) -> Module:
        m, words = Module(), words_for(len(self.beat))
        m.submodules.queue = queue = CreditBuffer(len(self.beat), STREAM_BEATS)
        place, head = Signal(range(words)), Signal(32 * words, reset_less=True)
        m.d.comb += [queue.claim.eq(self.push & queue.has_room), queue.push.eq(queue.claim)]
        m.d.comb += queue.payload.eq(self.beat)
        m.d.sync += [head.eq(queue.o.payload), self.waiting.eq(queue.o.valid)]
        m.d.comb += self.word.eq(head.word_select(place, 32))
        with m.If(self.read):
            m.d.comb += queue.o.ready.eq(place == words - 1)
            m.d.sync += place.eq(Mux(place == words - 1, 0, place + 1))
        return m
