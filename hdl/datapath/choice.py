"""One word out of several."""

from collections.abc import Sequence

from amaranth import Value

from . import arithmetic
from .pipeline import Word, combine


def select(index: Word, choices: Sequence[Word]) -> Word:
    """`choices[index]`, for words that share a binary point."""

    def choose(at: Value, *values: Value) -> Value:
        return arithmetic.select(at, values)

    return combine(choose, index, *choices, name="selected", frac=choices[0].frac)
