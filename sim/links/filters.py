"""Parts of a channel that are known by their frequency response, in cycles a symbol."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from tapsmith.model.errors import InputError

from .specs import Kinds, Parameter, kind_of, values_of

_ORDER, _CUTOFF = Parameter("order", 1, 12), Parameter("cutoff", 0.02, 4)
_RIPPLE = Parameter("ripple", 0.001, 6, 1)
FILTERS: Kinds = {
    "butterworth": (_ORDER, _CUTOFF),
    "chebyshev": (_ORDER, _CUTOFF, _RIPPLE),
    "elliptic": (_ORDER, _CUTOFF, _RIPPLE, Parameter("stopband", 10, 120, 40)),
    "bessel": (_ORDER, _CUTOFF),
}


class Filter(Protocol):
    def __call__(self, frequencies: NDArray[np.float64]) -> NDArray[np.complex128]:
        """The gain at frequencies of 0 and above; the impulse response is real."""

    @property
    def duration(self) -> float:
        """Symbols from 0 within which the impulse response lies."""


@dataclass(frozen=True)
class LowPass:
    """An analogue filter. The cutoff is the -3 dB point or, where there is ripple, its edge."""

    kind: str
    order: int
    cutoff: float
    decibels: tuple[float, ...]

    @classmethod
    def parse(cls, spec: str) -> "LowPass":
        order, cutoff, *decibels = values_of(spec, FILTERS)
        if not order.is_integer():
            raise InputError(f"the order of a filter is a whole number, not {order:g}")
        return cls(kind_of(spec), int(order), cutoff, tuple(decibels))

    def _zeros_poles_gain(self) -> Any:
        from scipy import signal

        if self.kind == "bessel":
            return signal.besselap(self.order, norm="mag")
        make = {"butterworth": signal.buttap, "chebyshev": signal.cheb1ap}
        return make.get(self.kind, signal.ellipap)(self.order, *self.decibels)

    def __call__(self, frequencies: NDArray[np.float64]) -> NDArray[np.complex128]:
        from scipy.signal import freqs_zpk

        return freqs_zpk(*self._zeros_poles_gain(), worN=frequencies / self.cutoff)[1]

    @property
    def duration(self) -> float:
        slowest = np.min(-np.real(self._zeros_poles_gain()[1]))
        return float(14 / (2 * np.pi * self.cutoff * slowest))


@dataclass(frozen=True, eq=False)
class Measured:
    """Gains at rising frequencies that start at 0. Above the last, nothing passes."""

    frequencies: NDArray[np.float64]
    magnitude: NDArray[np.float64]
    phase: NDArray[np.float64]
    """Unwrapped, so that it can be interpolated however long the delay."""

    def __call__(self, frequencies: NDArray[np.float64]) -> NDArray[np.complex128]:
        magnitude = np.interp(frequencies, self.frequencies, self.magnitude, right=0)
        return magnitude * np.exp(1j * np.interp(frequencies, self.frequencies, self.phase))

    @property
    def duration(self) -> float:
        return float(1 / np.median(np.diff(self.frequencies)))
