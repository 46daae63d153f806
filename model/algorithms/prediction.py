"""Linear prediction by a lattice filter."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .checks import row, whole


class Prediction(NamedTuple):
    reflection: NDArray[Any]
    """The coefficient of each stage."""
    taps: NDArray[Any]
    """The same predictor as a delay line: x(n) is near Σ taps[k] · x(n - 1 - k)."""
    error: NDArray[np.float64]
    """Mean squared error with no stage, one stage, and so on."""
    forward: NDArray[Any]
    backward: NDArray[Any]
    """The residuals: a row for each order from 0, a column for each sample."""


def lattice_predictor(samples: ArrayLike, order: int) -> Prediction:
    """Fit a lattice one stage at a time, each to the residuals of the stage before.

    The signal counts as zero outside the samples, so the result solves the Yule-Walker equations
    of their autocorrelation, and its inverse is always stable.
    """
    signal = row(samples, "samples")
    order = whole(order, "the order", 1, 1024)
    forward = np.zeros((order + 1, len(signal) + order), signal.dtype)
    forward[0, : len(signal)] = signal
    backward, reflection, taps = forward.copy(), np.zeros(order, signal.dtype), signal[:0]
    for stage in range(order):
        delayed = np.roll(backward[stage], 1)
        energy = np.vdot(delayed, delayed).real
        reflection[stage] = k = np.vdot(delayed, forward[stage]) / energy if energy else 0
        forward[stage + 1] = forward[stage] - k * delayed
        backward[stage + 1] = delayed - np.conj(k) * forward[stage]
        taps = np.append(taps - k * taps[::-1].conj(), k)
    error = np.sum(abs(forward) ** 2, axis=1) / len(signal)
    return Prediction(reflection, taps, error, forward[:, :-order], backward[:, :-order])
