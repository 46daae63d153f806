"""Multiplication: by a DSP block, or by choosing among prepared multiples where levels are few."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from operator import itemgetter

from amaranth import ClockSignal, Const, Instance, Signal, Value

from . import arithmetic
from .choice import select
from .pipeline import Pipeline, Word, combine, join, latest, total

_DSP_WIDTH = 18


@dataclass(frozen=True, eq=False)
class Coded:
    """A number that is `levels[index]` on each axis, or 0 where `live` is given and low."""

    levels: tuple[int, ...]
    frac: int
    index: Word
    live: Word | None = None

    @classmethod
    def of(cls, levels: Sequence[int], frac: int, index: Word, live: Word | None = None) -> "Coded":
        """The same, with the zeros that all levels end in taken off."""
        least = cls.frac_of(levels, frac)
        return cls(tuple(level >> (frac - least) for level in levels), least, index, live)

    @staticmethod
    def frac_of(levels: Sequence[int], frac: int) -> int:
        """The fewest fractional bits that hold these codes."""
        return next(f for f in range(frac + 1) if not any(v % (1 << (frac - f)) for v in levels))

    @classmethod
    def from_sign(cls, sign: Word) -> "Coded":
        return cls((0, 1, 0, -1), 0, sign)

    @property
    def preparation(self) -> int:
        """Stages from a word to all its multiples, in a registered pipeline."""
        return max(max(len(_powers(level)) - 1, 1).bit_length() for level in self.levels)

    def at(self, stage: int) -> "Coded":
        return replace(self, index=self.index.at(stage), live=self.live and self.live.at(stage))

    def earlier(self, symbols: int) -> "Coded":
        live = self.live and self.live.earlier(symbols)
        return replace(self, index=self.index.earlier(symbols), live=live)

    def __neg__(self) -> "Coded":
        return replace(self, levels=tuple(-level for level in self.levels))

    def signs(self) -> "Coded":
        return replace(self, levels=tuple((v > 0) - (v < 0) for v in self.levels), frac=0)

    def word(self) -> Word:
        value = self.index.map(lambda i: arithmetic.look_up(i, self.levels), "level", self.frac)
        return value.where(self.live) if self.live else value


Operand = Word | Coded


def signs_of(operand: Operand) -> Coded:
    if isinstance(operand, Coded):
        return operand.signs()
    return Coded.from_sign(operand.map(arithmetic.sign, "sign", 0).cut())


def digits_of(word: Word, bits: int = 3) -> list[Coded]:
    """Digits that add up to a real signed word, lowest first. The highest carries the sign."""
    digits = []
    for low in range(0, word.width, bits):
        index = word.map(itemgetter(slice(low, low + bits)), "digit", 0)
        count, is_top = 1 << index.width, low + bits >= word.width
        levels = [at - count if is_top and at >= count // 2 else at for at in range(count)]
        digits.append(Coded(tuple(levels), word.frac - low, index))
    return digits


def multiply(a: Operand, b: Word, *, conjugate: bool = False) -> Word:
    """a × b, or conj(a) × b. Where one factor serves many products, make it `b`."""
    if isinstance(a, Word):
        return dot([a], [b], conjugate=conjugate)
    if len(a.index.parts) == 1 or len(b.parts) == 1:
        return _choose(a, b)
    by_real, by_imag = (_choose(replace(a, index=index), b).axes for index in a.index.axes)
    if conjugate:
        return join([by_real[0] + by_imag[1], by_real[1] - by_imag[0]]).cut()
    return join([by_real[0] - by_imag[1], by_real[1] + by_imag[0]]).cut()


def dot(first: Sequence[Word], second: Sequence[Word], *, conjugate: bool = False) -> Word:
    """Σ first × second. A complex product takes three multipliers, by Gauss's identity."""
    pairs = list(zip(first, second, strict=True))
    if len(first[0].parts) == 1 or len(second[0].parts) == 1:
        return total([_product(a, b) for a, b in pairs])
    shared, real, imag = [], [], []
    for (a, b), (c, d) in ((x.axes, y.axes) for x, y in pairs):
        plus, minus = c.pipe.once(c.value, ("gauss", c.stage), lambda c=c, d=d: (c + d, d - c))  # type: ignore[misc]
        shared.append(_product((a - b if conjugate else a + b).cut(), c))
        real.append(_product(b, plus.cut()))
        imag.append(_product(a, minus.cut()))
    both, re, im = total(shared), total(real), total(imag)
    return join([both + re if conjugate else both - re, both + im]).cut()


def times_constant(word: Word, constant: int) -> Word:
    """By shifts and adds."""
    terms = [(word.scaled(place), digit) for place, digit in _powers(constant)]
    if not terms:
        return word.pipe.constant(0, frac=word.frac)
    while len(terms) > 1 or terms[0][1] < 0:
        terms = [_add_terms(*terms[at : at + 2]) for at in range(0, len(terms), 2)]
    return terms[0][0].floor(word.frac)


def _add_terms(a: tuple[Word, int], b: tuple[Word, int] | None = None) -> tuple[Word, int]:
    if b is None:
        return (a[0] if a[1] > 0 else -a[0]).cut(), 1
    if a[1] != b[1]:
        return (a[0] - b[0] if a[1] > 0 else b[0] - a[0]).cut(), 1
    return (a[0] + b[0] if a[1] > 0 else -a[0] - b[0]).cut(), 1


def _powers(constant: int) -> list[tuple[int, int]]:
    """The fewest signed powers of two that add up to a constant, as (place, ±1)."""
    powers, place = [], 0
    while constant:
        if constant & 1:
            digit = 2 - constant % 4
            powers.append((place, digit))
            constant -= digit
        constant, place = constant >> 1, place + 1
    return powers


def multiples(word: Word, levels: Sequence[int]) -> list[Word]:
    """`word` times each level, built once however often they are asked for."""
    return [
        word.pipe.once(
            word.parts[0],
            ("multiple", level, word.stage, word.frac, len(word.parts)),
            lambda level=level: times_constant(word, level),  # type: ignore[misc]
        )
        for level in levels
    ]


def _choose(a: Coded, b: Word) -> Word:
    chosen = select(a.index, multiples(b, a.levels)).scaled(-a.frac)
    return (chosen.where(a.live) if a.live else chosen).cut()


def _product(a: Word, b: Word) -> Word:
    """Registered, this takes three clocks: a DSP block's two registers, and one to leave it."""
    pipe, frac, stage = a.pipe, a.frac + b.frac, latest(a, b)
    a, b = (word.at(stage).map(arithmetic.as_signed, "factor") for word in (a, b))
    if pipe.registered and pipe.vendor == "ecp5" and max(a.width, b.width) <= _DSP_WIDTH:
        block = combine(lambda x, y: _ecp5_product(pipe, x, y), a, b, name="product", frac=frac)
        return pipe.word(*block.parts, frac=frac, stage=block.clock + 2).cut()
    return combine(Value.__mul__, a.cut(), b.cut(), name="product", frac=frac).cut().cut()


def _ecp5_product(pipe: Pipeline, a: Value, b: Value) -> Value:
    """Yosys leaves a DSP block's own registers unused, and they more than double its clock rate."""
    # Only unsigned wires touch the block: Yosys 0.70 fails on a cell wired to a signed one's bits.
    product = Signal(2 * _DSP_WIDTH)
    pins: dict[str, Value] = {}
    for name, factor in (("A", a), ("B", b)):
        bits = pipe.wire(factor.as_unsigned() | 0, "factor_bits")
        pins |= {f"i_{name}{bit}": bits[min(bit, len(bits) - 1)] for bit in range(_DSP_WIDTH)}
    pipe.m.submodules += Instance(
        "MULT18X18D",
        **{f"p_REG_{name}_CLK": "CLK0" for name in ("INPUTA", "INPUTB", "OUTPUT")},
        i_CLK0=ClockSignal(),
        i_CE0=Const(1),
        i_RST0=Const(0),
        i_SIGNEDA=Const(1),
        i_SIGNEDB=Const(1),
        i_SOURCEA=Const(0),
        i_SOURCEB=Const(0),
        **pins,
        **{f"o_P{bit}": product[bit] for bit in range(len(product))},
    )
    return product[: len(a) + len(b)].as_signed()
