"""The board's end of the link: requests from the serial pins become accesses on a bus."""

from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from tapsmith.hdl.bus import RegisterBus

from .frames import ReplyBuffer, RequestBuffer
from .protocol import ADDRESS_WIDTH, FIXED, WRITE, Status
from .uart import Receiver, Transmitter

PATIENCE_BITS = 19
"""An access that takes 2^this clocks is given up."""


class Bridge(wiring.Component):
    rx: Signal
    tx: Signal
    bus: Any

    def __init__(self, clocks_a_bit: float) -> None:
        self._clocks_a_bit = clocks_a_bit
        super().__init__(
            {"rx": In(1, init=1), "tx": Out(1, init=1), "bus": Out(RegisterBus(ADDRESS_WIDTH))}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.receiver = receiver = Receiver(self._clocks_a_bit)
        m.submodules.transmitter = transmitter = Transmitter(self._clocks_a_bit)
        m.submodules.request = request = RequestBuffer()
        m.submodules.reply = reply = ReplyBuffer()
        m.d.comb += [receiver.rx.eq(self.rx), self.tx.eq(transmitter.tx)]
        m.d.comb += [request.valid.eq(receiver.valid), request.data.eq(receiver.data)]
        wiring.connect(m, reply.o, transmitter.i)
        self._serve(m, request, reply)
        return m

    def _serve(self, m: Module, request: RequestBuffer, reply: ReplyBuffer) -> None:
        bus, word = self.bus, self.bus.write_data
        number, last_number, greeted = Signal(8), Signal(8), Signal()
        status = Signal(range(len(Status)))
        words_left, fixed, byte_place = Signal(8), Signal(), Signal(2)
        waited = Signal(PATIENCE_BITS + 1)
        m.d.sync += waited.eq(0)

        def push(value: Any) -> None:
            m.d.comb += [reply.push.eq(1), reply.data.eq(value)]

        def finish(outcome: Status) -> None:
            m.d.sync += status.eq(outcome)
            m.next = "status"

        def shift_byte(then: str) -> None:
            m.d.sync += [word.eq(Cat(word[8:], request.o.payload)), byte_place.eq(byte_place + 1)]
            with m.If(byte_place.all()):
                m.next = then

        def take_word(then: str) -> None:
            m.d.comb += request.o.ready.eq(1)
            with m.If(request.o.valid):
                shift_byte(then)
            with m.Elif(request.ended):
                finish(Status.CUT_SHORT)

        with m.FSM():
            with m.State("number"):
                m.d.comb += request.o.ready.eq(1)
                m.d.sync += [number.eq(request.o.payload), byte_place.eq(0)]
                with m.If(request.o.valid):
                    m.next = "judge"
            with m.State("judge"):
                with m.If(request.o.valid & greeted & (number == last_number)):
                    m.next = "send"
                with m.Elif(request.o.valid | request.ended):
                    m.next = "clear"
            with m.State("clear"):
                m.d.comb += reply.clear.eq(1)
                in_step = greeted & (number == (last_number + 1)[:8])
                m.d.sync += [greeted.eq(request.ended | in_step), last_number.eq(number)]
                m.next = "begin"
            with m.State("begin"):
                push(number)
                m.next = "more"
                with m.If(request.ended):
                    finish(Status.GREETED)
                with m.Elif(~greeted):
                    finish(Status.NOT_GREETED)
            with m.State("more"):
                with m.If(request.o.valid):
                    m.next = "command"
                with m.Elif(request.ended):
                    finish(Status.DONE)
            with m.State("command"):
                take_word("decode")
            with m.State("decode"):
                m.d.sync += [bus.address.eq(word[:16]), words_left.eq(word[16:24])]
                m.d.sync += [bus.write.eq((word[24:] & WRITE).any())]
                m.d.sync += [fixed.eq((word[24:] & FIXED).any())]
                m.next = "each"
            with m.State("each"):
                m.d.sync += words_left.eq(words_left - 1)
                m.next = "access"
                with m.If(words_left == 0):
                    m.next = "more"
                with m.Elif(bus.write):
                    m.next = "operand"
            with m.State("operand"):
                take_word("access")
            with m.State("access"):
                m.d.comb += bus.valid.eq(1)
                m.d.sync += waited.eq(waited + 1)
                with m.If(bus.ready):
                    m.d.sync += word.eq(bus.read_data)
                    m.next = "result"
                    with m.If(bus.error):
                        finish(Status.REFUSED)
                with m.Elif(waited[-1]):
                    finish(Status.STUCK)
            with m.State("result"):
                with m.If(bus.write):
                    m.next = "step"
                with m.Else():
                    push(word[:8])
                    shift_byte("step")
            with m.State("step"):
                m.d.sync += bus.address.eq(bus.address + ~fixed)
                m.next = "each"
            with m.State("status"):
                push(status)
                m.next = "send"
            with m.State("send"):
                # Whatever is left of the request is dropped first.
                m.d.comb += [request.o.ready.eq(1), reply.send.eq(request.ended)]
                with m.If(reply.sent):
                    m.d.comb += request.release.eq(1)
                    m.next = "number"
