"""A core behind its register map, on a bus that any other is easily bridged to."""

from collections.abc import Iterator
from typing import Any

from amaranth import Cat, Const, Module, Mux, ResetInserter, Signal, Value
from amaranth.lib import memory, stream, wiring
from amaranth.lib.wiring import In, Out

from tapsmith.model.interface.registers import WORD_BYTES, Command, Register, register_map

from ..datapath.arithmetic import any_bits, select
from ..interface import TAP_READ_LATENCY, Core, layout_of

__all__ = ["RegisterBank", "RegisterBus"]


class RegisterBus(wiring.Signature):
    """From the initiator's side. It holds a request until `ready`, which is high for one clock.

    `address` counts 32-bit words. `read_data` and `error` are valid with `ready`.
    """

    def __init__(self, address_width: int) -> None:
        super().__init__(
            {
                "valid": Out(1),
                "write": Out(1),
                "address": Out(address_width),
                "write_data": Out(32),
                "ready": In(1),
                "read_data": In(32),
                "error": In(1),
            }
        )


class RegisterBank(wiring.Component):
    """The core behind its registers: the controls, the status, the tap buffer and the commands.

    An access takes three clocks and leaves the streams alone. Only a command pauses the input: for
    as long as the core needs to fall idle, and then four clocks a tap word for a snapshot or one
    for a load. A write that is refused sets `error` and changes nothing.
    """

    i: stream.Interface
    o: stream.Interface
    bus: Any
    idle: Signal
    resetting: Signal
    """High for the clock on which a command resets the core."""

    def __init__(self, core: Core) -> None:
        self.core, self.map = core, register_map(core.config, core.ports)
        super().__init__(
            {
                "i": In(stream.Signature(layout_of(core.ports.beat_inputs))),
                "o": Out(stream.Signature(layout_of(core.ports.beat_outputs))),
                "bus": In(RegisterBus(self.map.address_width - 2)),
                "idle": Out(1),
                "resetting": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, core, bus = Module(), self.core, self.bus
        m.submodules.core = ResetInserter(self.resetting)(core)
        words = max(core.ports.tap_words, 2)
        m.submodules.buffer = buffer = memory.Memory(
            shape=core.tap_in.shape(), depth=words, init=[]
        )
        reader, writer = buffer.read_port(), buffer.write_port()

        paused, accessing = Signal(name="paused"), Signal(name="accessing")
        wiring.connect(m, core.o, wiring.flipped(self.o))
        m.d.comb += [
            core.i.payload.eq(self.i.payload),
            core.i.valid.eq(self.i.valid & ~paused),
            self.i.ready.eq(core.i.ready & ~paused),
            self.idle.eq(core.idle),
        ]

        command = Signal(2)
        self._decode(m)
        self._serve_reads(m, accessing, reader)
        self._serve_writes(m, accessing, writer, command)
        m.d.comb += reader.addr.eq(self._tap_index())

        index, wait = core.tap_address, Signal(range(TAP_READ_LATENCY + 1), name="waited")
        is_last = index == max(core.ports.tap_words - 1, 0)
        m.d.comb += core.tap_in.eq(reader.data)
        with m.FSM(name="bank"):
            with m.State("ready"):
                with m.If(bus.valid):
                    m.next = "access"
            with m.State("access"):
                m.d.comb += accessing.eq(1)
                m.next = "answer"
                with m.If(command):
                    m.d.sync += [paused.eq(1), index.eq(0), wait.eq(0)]
                    m.next = "drain"
            with m.State("drain"):
                m.d.comb += reader.addr.eq(0)
                with m.If(bus.write_data[:2] == Command.RESET):
                    m.d.sync += self.resetting.eq(1)
                    m.next = "reset"
                with m.Elif(core.idle & (bus.write_data[:2] == Command.LOAD)):
                    m.next = "load"
                with m.Elif(core.idle):
                    m.next = "snapshot"
            with m.State("snapshot"):
                m.d.comb += [writer.addr.eq(index), writer.data.eq(core.tap_out), writer.en.eq(1)]
                m.d.sync += wait.eq(wait + 1)
                with m.If(wait == TAP_READ_LATENCY):
                    m.d.sync += [wait.eq(0), index.eq(Mux(is_last, 0, index + 1))]
                    with m.If(is_last):
                        m.next = "resume"
            with m.State("load"):
                m.d.comb += [reader.addr.eq(index + 1), core.tap_write.eq(1)]
                m.d.sync += index.eq(Mux(is_last, 0, index + 1))
                with m.If(is_last):
                    m.next = "resume"
            with m.State("reset"):
                m.d.sync += self.resetting.eq(0)
                m.next = "resume"
            with m.State("resume"):
                with m.If(core.idle):
                    m.d.sync += paused.eq(0)
                    m.next = "answer"
            with m.State("answer"):
                m.d.comb += bus.ready.eq(1)
                m.next = "ready"
        return m

    def _tap_index(self) -> Value:
        return self.bus.address[self.map.taps.words - 1 : -1]

    def _decode(self, m: Module) -> None:
        """A request stands for a clock before it is served, which is the time to decode it."""
        bus = self.bus
        in_taps = bus.address[-1] & (self._tap_index() < self.core.ports.tap_words)
        self._in_taps = _registered(m, in_taps, "in_taps")
        self._at = {
            address: _registered(m, bus.address == address, f"at_{register.name}{'_high' * part}")
            for register, part, address in self._words()
        }

    def _serve_reads(self, m: Module, accessing: Value, reader: Any) -> None:
        """A status of two words is read at one instant: its high half waits for the second read."""
        bus, high_read = self.bus, Signal(32, name="high_read")
        words = [_word(reader.data, part) for part in range(self.map.taps.words)]
        offers = [Mux(self._in_taps, select(bus.address[: len(words) - 1], words), 0)]
        highs = []
        for register, part, address in self._words():
            value, is_latched = self._value_of(register), register.kind == "status"
            word = high_read if is_latched and part else _word(value, part)
            offers.append(Mux(self._at[address], word, 0))
            if is_latched and part < register.words - 1:
                highs.append((self._at[address], _word(value, 1)))
        with m.If(accessing):
            m.d.sync += bus.read_data.eq(Mux(bus.write, 0, any_bits(offers)))
        for is_addressed, word in highs:
            with m.If(accessing & ~bus.write & is_addressed):
                m.d.sync += high_read.eq(word)

    def _serve_writes(self, m: Module, accessing: Value, writer: Any, command: Signal) -> None:
        """A value of two words is written at one instant: its low half waits for the high."""
        bus, taps = self.bus, self.map.taps
        low_written = Signal(32, name="low_written")
        places = [(r, part, self._at[at]) for r, part, at in self._words() if "W" in r.access]
        for part in range(taps.words):
            places.append((taps, part, self._in_taps & (bus.address[: taps.words - 1] == part)))

        taken = []
        for register, part, is_addressed in places:
            is_last = part == register.words - 1
            name = f"{register.name}{'' if is_last else '_low'}"
            fits = _fits(bus.write_data, register) if is_last else 1
            suits = _registered(m, bus.write & fits, f"suits_{name}")
            taken.append(writes := Signal(name=f"writes_{name}"))
            m.d.comb += writes.eq(accessing & is_addressed & suits)
            value = Cat(low_written, bus.write_data) if part else bus.write_data
            if register is taps and is_last:
                m.d.comb += [writer.addr.eq(self._tap_index()), writer.data.eq(value)]
                m.d.comb += writer.en.eq(writes)
                continue
            with m.If(writes):
                if not is_last:
                    m.d.sync += low_written.eq(value)
                elif register.kind == "command":
                    m.d.comb += command.eq(value)
                else:
                    m.d.sync += self._value_of(register).eq(value)

        exists = Signal(name="address_exists")
        m.d.comb += exists.eq(Cat(*self._at.values(), self._in_taps).any())
        with m.If(accessing):
            m.d.sync += bus.error.eq(~Mux(bus.write, Cat(taken).any(), exists))

    def _words(self) -> Iterator[tuple[Register, int, int]]:
        """Each register's words, with their numbers and addresses."""
        for register in self.map.registers:
            for part in range(register.words):
                yield register, part, register.offset // WORD_BYTES + part

    def _value_of(self, register: Register) -> Value:
        if register.kind in ("control", "status"):
            return getattr(self.core, register.name)
        return Const(register.field.default, 32)


def _registered(m: Module, flag: Value, name: str) -> Signal:
    held = Signal(name=name, reset_less=True)
    m.d.sync += held.eq(flag)
    return held


def _word(value: Value, part: int) -> Value:
    """32 bits of a value that is extended as far as needed."""
    fill = value[-1] if value.shape().signed else Const(0, 1)
    return Cat(value, fill.replicate(64))[32 * part :][:32]


def _fits(word: Value, register: Register) -> Value:
    """Whether a register's top word holds no more bits than the register does."""
    spare = word[register.field.width - 32 * (register.words - 1) - register.field.signed :]
    return ~spare.any() | (spare.all() if register.field.signed else 0)
