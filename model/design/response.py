"""What the closed forms start from: a sampled channel, and the places of an equalizer's taps."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..config import Config
from ..errors import InputError


def numbers(values: ArrayLike, what: str) -> NDArray[Any]:
    """One row of finite numbers, real unless one of them is not."""
    try:
        array = np.asarray(values, dtype=complex)
    except (TypeError, ValueError):
        raise InputError(f"{what} must be numbers") from None
    if array.ndim != 1 or not array.size or not np.isfinite(array).all():
        raise InputError(f"{what} must be one row of finite numbers")
    return array if array.imag.any() else array.real.copy()


def decibels(power_ratio: Any) -> Any:
    with np.errstate(divide="ignore"):
        return 10 * np.log10(power_ratio)


class Response:
    """The samples that one symbol of size 1 causes at the equalizer's input, and the white noise.

    `cursor` indexes the sample that the symbol is decided on, by default the largest.
    `energy` is the mean squared magnitude of the transmitted symbols.
    """

    def __init__(
        self,
        taps: ArrayLike,
        noise_variance: float = 0.0,
        *,
        cursor: int | None = None,
        samples_per_symbol: int = 1,
        energy: float = 1.0,
    ) -> None:
        self.taps = numbers(taps, "a channel's taps")
        self.cursor = int(np.argmax(abs(self.taps))) if cursor is None else cursor
        self.noise_variance = noise_variance
        self.samples_per_symbol = samples_per_symbol
        self.energy = energy
        if not self.taps.any():
            raise InputError("the channel's taps are all zero")
        if not 0 <= self.cursor < len(self.taps):
            raise InputError(f"the cursor must be one of the {len(self.taps)} taps, not {cursor}")
        if not (0 <= noise_variance < np.inf and energy > 0 and samples_per_symbol >= 1):
            raise InputError("the noise variance, energy and samples a symbol must be positive")

    def at(self, offsets: NDArray[np.integer[Any]]) -> NDArray[Any]:
        """The taps at so many samples after the cursor, and 0 beyond the ends."""
        index = offsets + self.cursor
        inside = (index >= 0) & (index < len(self.taps))
        return np.where(inside, self.taps[np.where(inside, index, 0)], 0)

    @property
    def times(self) -> NDArray[np.float64]:
        """Each tap's time after the cursor, in symbols."""
        return (np.arange(len(self.taps)) - self.cursor) / self.samples_per_symbol

    @property
    def interference(self) -> NDArray[Any]:
        """The taps a whole number of symbols from the cursor."""
        return self.taps[(self.times % 1 == 0) & (self.times != 0)]


@dataclass(frozen=True)
class Layout:
    """Forward taps at `positions` on the delay line, 0 the newest sample, and `feedback` taps.

    The cursor sample is at place `reference`.
    """

    positions: tuple[int, ...]
    reference: int
    feedback: int = 0

    def __post_init__(self) -> None:
        ordered = tuple(sorted(set(self.positions)))
        if not ordered or ordered[0] < 0 or self.feedback < 0:
            raise InputError("a layout needs a forward tap, and no negative place or count")
        object.__setattr__(self, "positions", ordered)

    @classmethod
    def uniform(
        cls, taps: int, reference: int | None = None, feedback: int = 0, *, spacing: int = 1
    ) -> "Layout":
        """`taps` taps, `spacing` samples apart. `reference` counts taps; the default is central."""
        reference = (taps - 1) // 2 if reference is None else reference
        return cls(tuple(range(0, taps * spacing, spacing)), reference * spacing, feedback)

    @classmethod
    def of(cls, config: Config) -> "Layout":
        return cls(config.forward.positions, config.forward.reference, config.feedback.taps)

    @property
    def length(self) -> int:
        return self.positions[-1] + 1

    @property
    def mask(self) -> str:
        """The value of `forward.mask` for this layout."""
        return "".join(str(int(place in self.positions)) for place in range(self.length))
