"""A bank of taps: its dot product and its update.

Taps are stored oldest datum first, one row an axis, so that they lie along the data they multiply.
"""

from typing import NamedTuple

import numpy as np

from ..arithmetic import round_down_shift, saturate
from ..config import Config
from ..config.schema import Taps
from ..formats import Codes
from ..jit import piece
from .pairs import Pair


class Bank(NamedTuple):
    accumulators: Codes
    gradients: Codes
    """What averaging has gathered."""
    is_complex: bool
    width: int
    guard_bits: int
    """The accumulator's bits below those that multiply."""
    lift: int
    drop: int
    """Update × datum goes up by `lift` bits and is rounded by `drop` to fit the accumulator."""
    leak_shift: int
    averaging_shift: int
    averages_blocks: bool

    @classmethod
    def of(
        cls, config: Config, initial: Taps, product_frac: int, *, leakage: float = 0.0
    ) -> "Bank":
        tap, accumulator = config.formats.tap, config.formats.accumulator
        guard_bits, excess = accumulator.frac - tap.frac, product_frac - accumulator.frac
        taps = np.array(initial[::-1], dtype=complex)
        accumulators = tap.quantize([taps.real, taps.imag]) << guard_bits
        return cls(
            accumulators=accumulators,
            gradients=np.zeros_like(accumulators),
            is_complex=config.alphabet.axes == 2,
            width=accumulator.width,
            guard_bits=guard_bits,
            lift=max(1 - excess, 0),
            drop=max(excess, 1),
            leak_shift=round(-np.log2(leakage)) if leakage else 0,
            averaging_shift=config.adaptation.averaging_shift,
            averages_blocks=config.adaptation.averaging == "block",
        )


@piece
def dot(bank: Bank, data: Codes, start: int) -> Pair:
    """Σ tap × datum over the columns of `data` from `start` on. Taps are rounded down."""
    taps, first, real, imag = bank.accumulators, np.uint64(start), 0, 0
    if bank.is_complex:
        for i in range(np.uint64(taps.shape[1])):
            a, b = taps[0, i] >> bank.guard_bits, taps[1, i] >> bank.guard_bits
            real += a * data[0, first + i] - b * data[1, first + i]
            imag += a * data[1, first + i] + b * data[0, first + i]
    else:
        for i in range(np.uint64(taps.shape[1])):
            real += (taps[0, i] >> bank.guard_bits) * data[0, first + i]
    return real, imag


@piece
def adapt(bank: Bank, update: Pair, data: Codes, start: int, count: int) -> bool:
    """Add update × conj(datum) to each tap, as the bank's `count`th update. True if one clipped."""
    real, imag = update[0] << bank.lift, update[1] << bank.lift
    if bank.leak_shift or bank.averaging_shift:
        clipped = _add_slowly(bank, 0, real, imag, data, start, count)
        if bank.is_complex:
            clipped |= _add_slowly(bank, 1, imag, -real, data, start, count)
        return clipped
    if bank.is_complex:
        return _add(bank, 0, real, imag, data, start) | _add(bank, 1, imag, -real, data, start)
    return _add(bank, 0, real, 0, data, start)


@piece
def _increment(bank: Bank, a: int, b: int, data: Codes, column: np.uint64) -> int:
    product = a * data[0, column] + (b * data[1, column] if bank.is_complex else 0)
    return round_down_shift(product, bank.drop)


@piece
def _add(bank: Bank, axis: int, a: int, b: int, data: Codes, start: int) -> bool:
    taps, first, half, spill = bank.accumulators, np.uint64(start), 1 << (bank.width - 1), 0
    for i in range(np.uint64(taps.shape[1])):
        taps[axis, i] += _increment(bank, a, b, data, first + i)
        spill |= taps[axis, i] + half
    if spill >> bank.width == 0:
        return False
    # Clipping is rare, so it stays out of the loop above.
    for i in range(np.uint64(taps.shape[1])):
        taps[axis, i] = saturate(taps[axis, i], bank.width)
    return True


@piece
def _add_slowly(bank: Bank, axis: int, a: int, b: int, data: Codes, start: int, count: int) -> bool:
    """`_add` with leakage and gradient averaging."""
    taps, gradients, clipped = bank.accumulators, bank.gradients, False
    block_ends = (count + 1) & ((1 << bank.averaging_shift) - 1) == 0
    for i in range(np.uint64(taps.shape[1])):
        increment = _increment(bank, a, b, data, np.uint64(start) + i)
        if bank.averaging_shift:
            gathered = gradients[axis, i] + increment
            increment = round_down_shift(gathered, bank.averaging_shift)
            if not bank.averages_blocks:
                gradients[axis, i] = gathered - increment
            elif block_ends:
                gradients[axis, i] = 0
            else:
                gradients[axis, i], increment = gathered, 0
        if bank.leak_shift:
            increment -= round_down_shift(taps[axis, i], bank.leak_shift)
        moved = taps[axis, i] + increment
        taps[axis, i] = saturate(moved, bank.width)
        clipped |= taps[axis, i] != moved
    return clipped
