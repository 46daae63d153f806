"""A datapath written once, for any depth of pipelining.

A `Word` is a fixed-point number, real or complex, together with its *stage*: the number of clocks
since its symbol came in. Operations line their operands' stages up by themselves, and `cut` marks
where a register belongs. A pipeline that is not `registered` ignores the cuts, which gives the
single-cycle form of the same arithmetic.

Nothing here ever stalls. A valid bit travels with each symbol, and state moves only on that bit;
back-pressure is the business of the buffer at the end (`streams.py`).
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

from amaranth import Cat, Const, Module, Mux, Shape, Signal, Value

from tapsmith.model.fixed.formats import Format

from ..outline import axis_marks, current_part, note, shared, within
from . import arithmetic


class Pipeline:
    """`start` is high for one clock as each symbol enters, at least `spacing` clocks apart."""

    def __init__(
        self, m: Module, start: Value, *, registered: bool, spacing: int = 1, vendor: str = ""
    ) -> None:
        self.m, self.registered, self.spacing, self.vendor = m, registered, spacing, vendor
        self._valid, self._home = [start], current_part()
        self._made: dict[tuple[Any, ...], tuple[Value, Any]] = {}

    @property
    def depth(self) -> int:
        """The last stage at which any state moves."""
        return len(self._valid) - 1

    def valid(self, stage: int) -> Value:
        while len(self._valid) <= stage:
            with within(self._home):
                self._valid.append(Signal(name=f"valid_{len(self._valid)}"))
            note(self._valid[-1]).lag = "d"
            self.m.d.sync += self._valid[-1].eq(self._valid[-2])
        return self._valid[stage]

    def word(self, *parts: Value, frac: int = 0, stage: int | None) -> "Word":
        """A word of existing signals. With no stage it is a level, good at every stage."""
        return Word(self, parts, frac, stage)

    def constant(self, *codes: int, frac: int = 0) -> "Word":
        return self.word(*map(Const, codes), frac=frac, stage=None)

    def control(self, port: Value) -> "Word":
        """A level from outside. A registered pipeline sees it a clock late, as it does the data."""
        return self.word(self.register(port) if self.registered else port, stage=None)

    def state(self, name: str, shape: Any, stage: int, *, init: int = 0, frac: int = 0) -> "Word":
        """A register as the symbol at `stage` finds it. `commit` gives its next value."""
        return self.word(Signal(shape, name=name, init=init), frac=frac, stage=stage)

    def commit(self, state: "Word", value: "Word", when: "Word | None" = None) -> None:
        stage = state.clock
        if when is None:
            enable = self.valid(stage)
        elif self.spacing == 1 and when.stage is not None and 0 < when.stage < stage:
            # An enable reaches many flip-flops, so it comes straight from one.
            flag = when.at(stage - 1).value
            both = self.once(
                flag, ("enable",), lambda: self.wire(self.valid(stage - 1) & flag, "enable")
            )
            enable = self.register(both, reset=True)
        else:
            enable = self.valid(stage) & when.at(stage).value
        # Any registers on the value's way must not fall under the enable.
        value = value.at(stage)
        with self.m.If(enable):
            self.m.d.sync += state.value.eq(value.value)

    @contextmanager
    def one_clock(self) -> Iterator[None]:
        """Ignore cuts, inside a loop that has to close from one symbol to the next."""
        registered, self.registered = self.registered, False
        try:
            yield
        finally:
            self.registered = registered

    def once(self, about: Value, key: tuple[Any, ...], make: Callable[[], Any]) -> Any:
        """Build a thing derived from `about` the first time it is asked for, and share it after."""
        key = (id(about), *key)
        if key not in self._made:
            with shared():
                self._made[key] = about, make()
        return self._made[key][1]

    def wire(self, value: Value, name: str) -> Value:
        if isinstance(value, Signal | Const):
            return value
        signal = Signal(value.shape(), name=name)
        self.m.d.comb += signal.eq(value)
        return signal

    def register(self, value: Value, enable: Value | None = None, *, reset: bool = False) -> Value:
        def make() -> Value:
            name = getattr(value, "name", "held").removesuffix("_r")
            signal = Signal(value.shape(), name=f"{name}_r", reset_less=not reset)
            note(signal).lag, note(signal).axis = "d", note(value).axis
            with self.m.If(1 if enable is None else enable):
                self.m.d.sync += signal.eq(value)
            return signal

        return self.once(value, ("register", id(enable), reset), make)

    def delay(self, value: Value, stage: int, target: int) -> Value:
        """Carry a plain value to a later stage."""
        return self.word(value, stage=stage).at(target).value

    def hold(self, value: Value, stage: int) -> Value:
        """A register that takes a symbol's value at `stage`, and keeps it for `spacing` clocks."""
        if isinstance(value, Const):
            return value
        return self.register(value, self.valid(stage) if self.spacing > 1 else None)


@dataclass(frozen=True, eq=False)
class Word:
    pipe: Pipeline
    parts: tuple[Value, ...]
    """One for a real number or a flag, two for a complex number."""
    frac: int
    stage: int | None
    slack: int = 0
    """The further stages that the signals stay good for. Sparse symbols need few registers."""

    def __post_init__(self) -> None:
        for part, axis in zip(self.parts, axis_marks(self.parts), strict=True):
            note(part).axis = note(part).axis or axis
            if note(part).frac is None:
                note(part).frac = self.frac

    def named(self, name: str, doc: str = "") -> "Word":
        """The same word, under this name in the Verilog and with `doc` beside it."""
        parts = tuple(self.pipe.wire(part, name) for part in self.parts)
        for part in parts:
            if not note(part).name:
                note(part).name, note(part).doc, note(part).frac = name, doc, self.frac
        return replace(self, parts=parts)

    def kept(self) -> "Word":
        """The same word, on wires that synthesis may not merge into the logic around them."""
        parts = tuple(self.pipe.wire(part, "kept") for part in self.parts)
        for part in parts:
            if isinstance(part, Signal):
                part.attrs["keep"] = 1
        return replace(self, parts=parts)

    def covers(self, terms: range) -> None:
        """Name this node of a tree after the terms below it."""
        for part in self.parts:
            note(part).terms = terms

    @property
    def value(self) -> Value:
        (only,) = self.parts
        return only

    @property
    def clock(self) -> int:
        """The stage of a word that must have one."""
        assert self.stage is not None
        return self.stage

    @property
    def axes(self) -> list["Word"]:
        return [replace(self, parts=(part,)) for part in self.parts]

    @property
    def width(self) -> int:
        return max(len(part) for part in self.parts)

    # Time.

    def at(self, stage: int | None) -> "Word":
        """The same symbol's value at a later stage."""
        if self.stage is None or stage is None:
            return replace(self, stage=stage if self.stage is None else self.stage)
        assert stage >= self.stage, f"needed at stage {stage}, but ready only at {self.stage}"
        word = self
        while word.clock + word.slack < stage:
            word = word._held_from(word.clock + word.slack)
        return replace(word, stage=stage, slack=word.clock + word.slack - stage)

    def _held_from(self, stage: int) -> "Word":
        parts = tuple(self.pipe.hold(part, stage) for part in self.parts)
        return replace(self, parts=parts, stage=stage + 1, slack=self.pipe.spacing - 1)

    def not_before(self, stage: int) -> "Word":
        return self.at(max(stage, self.stage or 0))

    def cut(self) -> "Word":
        """Register this word, if the pipeline is registered."""
        return (
            self._held_from(self.clock) if self.pipe.registered and self.stage is not None else self
        )

    def earlier(self, symbols: int, *, cleared: int | None = None) -> "Word":
        """What this word was so many symbols ago; 0 before the first.

        With `cleared`, a reset reaches only that many of the registers on the way.
        """
        parts = self.parts
        for age in range(symbols):
            enable, reset = self.pipe.valid(self.clock), cleared is None or age < cleared
            parts = tuple(self.pipe.register(part, enable, reset=reset) for part in parts)
            for part in parts:
                note(part).lag, note(part).frac = "z", self.frac
        return replace(self, parts=parts, slack=0) if symbols else self

    # Exact arithmetic. Words grow as they need to.

    def map(self, function: Callable[[Value], Value], name: str, frac: int | None = None) -> "Word":
        return combine(function, self, name=name, frac=self.frac if frac is None else frac)

    def scaled(self, exponent: int) -> "Word":
        """Times 2^exponent, which only moves the binary point."""
        return replace(self, frac=self.frac - exponent)

    def __add__(self, other: "Word") -> "Word":
        finer, coarser = (self, other) if self.frac >= other.frac else (other, self)
        return finer._meet(Value.__add__, coarser, "sum")

    def __sub__(self, other: "Word") -> "Word":
        return self.floor(max(self.frac, other.frac))._meet(Value.__sub__, other, "difference")

    def _meet(self, function: Callable[..., Value], coarser: "Word", name: str) -> "Word":
        """Add or subtract. The bits below the coarser word's last go round the carry chain."""
        below = self.frac - coarser.frac
        if not 0 < below < min(map(len, self.parts)):
            return combine(function, self, coarser.floor(self.frac), name=name, frac=self.frac)

        def meet(a: Value, b: Value) -> Value:
            high = function(a.shift_right(below), b)
            return Cat(a[:below], arithmetic.as_signed(high)).as_signed()

        return combine(meet, self, coarser, name=name, frac=self.frac)

    def __neg__(self) -> "Word":
        return self.map(Value.__neg__, "negative")

    def conjugate(self) -> "Word":
        real, *imag = self.axes
        return join([real, -imag[0]]).cut() if imag else self

    def __and__(self, other: "Word") -> "Word":
        return combine(Value.__and__, self, other, name="both")

    def __or__(self, other: "Word") -> "Word":
        return combine(Value.__or__, self, other, name="either")

    def __invert__(self) -> "Word":
        return self.map(Value.__invert__, "inverse")

    def where(self, condition: "Word", otherwise: "Word | None" = None) -> "Word":
        """This word where the flag is set; elsewhere the other, or 0."""
        otherwise = otherwise or self.pipe.constant(0, frac=self.frac)
        frac = max(self.frac, otherwise.frac)
        return combine(
            Mux, condition, self.floor(frac), otherwise.floor(frac), name="chosen", frac=frac
        )

    def any(self) -> "Word":
        """For flags: set on either axis."""
        first, *rest = self.axes
        name = getattr(first.value, "name", "either")
        return combine(Value.__or__, first, *rest, name=name) if rest else first

    # Narrowing. Each names how it rounds.

    def floor(self, frac: int) -> "Word":
        """Round down to `frac` fractional bits; asking for more than there are is exact."""
        if frac == self.frac:
            return self
        return self.map(lambda part: part.shift_right(self.frac - frac), "aligned", frac)

    def round(self, frac: int) -> "Word":
        """Round to nearest, ties to even."""
        if frac >= self.frac:
            return self.floor(frac)
        return self.map(
            lambda p: arithmetic.round_shift(p, self.frac - frac), "rounded", frac
        ).cut()

    def clip(self, width: int) -> tuple["Word", "Word"]:
        """Saturate to `width` bits. Also gives the flag that says it was needed."""
        if self.width <= width:
            return self, self.pipe.constant(0)
        clipped = self.map(lambda part: arithmetic.overflows(part, width), "clipped", 0).any()
        return self.map(lambda p: arithmetic.saturate(p, width), "saturated").cut(), clipped.cut()

    def resize(self, number: Format) -> tuple["Word", "Word"]:
        return self.round(number.frac).clip(number.width)

    def bounded(self, shape: Shape) -> "Word":
        """Drop high bits that the algebra shows can never differ from the sign."""
        signals = tuple(Signal(shape, name="bounded") for _ in self.parts)
        self.pipe.m.d.comb += [s.eq(part) for s, part in zip(signals, self.parts, strict=True)]
        return replace(self, parts=signals)


def latest(*words: Word) -> int | None:
    return max((word.stage for word in words if word.stage is not None), default=None)


def combine(function: Callable[..., Value], *words: Word, name: str, frac: int = 0) -> Word:
    """Apply a function to words' codes, axis by axis, at the stage of the latest of them."""
    pipe, stage = words[0].pipe, latest(*words)
    aligned = [word if word.stage is None else word.at(stage) for word in words]
    rows = [word.parts for word in aligned]
    axes = range(max(map(len, rows)))
    parts = [function(*(row[min(axis, len(row) - 1)] for row in rows)) for axis in axes]
    slack = min((word.slack for word in aligned if word.stage is not None), default=0)
    parts = [pipe.wire(part, name) for part in parts]
    fullest = next(row for row in rows if len(row) == len(parts))
    for part, source in zip(parts, fullest, strict=True) if len(parts) > 1 else ():
        note(part).axis = note(part).axis or note(source).axis
    return Word(pipe, tuple(parts), frac, stage, slack)


def join(axes: Sequence[Word], marks: Sequence[str] = ()) -> Word:
    """A real or complex word from its parts. Other kinds of part have `marks` to their names."""
    stage, frac = latest(*axes), max(axis.frac for axis in axes)
    parts = [axis.floor(frac).at(stage).value for axis in axes]
    for part, mark in zip(parts, marks, strict=False):
        note(part).axis = note(part).axis or mark
    return axes[0].pipe.word(*parts, frac=frac, stage=stage)


def tree(words: Sequence[Word], function: Callable[[Word, Word], Word], fan_in: int = 2) -> Word:
    """Reduce words by a balanced tree, with a cut after each level."""
    count, span = len(words), 1
    while len(words) > 1:
        groups = [words[at : at + fan_in] for at in range(0, len(words), fan_in)]
        words, span = [], span * fan_in
        for first, group in zip(range(0, count, span), groups, strict=True):
            reduced = reduce(function, group)
            if len(group) > 1 and count > fan_in:
                reduced.covers(range(first, min(first + span, count)))
            words.append(reduced.cut())
    return words[0]


def total(words: Sequence[Word]) -> Word:
    return tree(words, _add_apart)


def _add_apart(a: Word, b: Word) -> Word:
    """Yosys would merge unregistered adders into a carry-save array of twice the area."""
    added = a + b
    return added if added.pipe.registered else added.kept()


def any_of(flags: Sequence[Word]) -> Word:
    return tree(flags, Word.__or__, fan_in=8)
