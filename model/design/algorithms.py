"""Other routes to the taps than inverting a matrix."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError
from .response import numbers


def steepest_descent(
    correlation: ArrayLike,
    cross_correlation: ArrayLike,
    step: float,
    iterations: int,
    start: ArrayLike | None = None,
) -> NDArray[Any]:
    """The path of w += step·(p − R w), one row for the start and one for each iteration."""
    matrix, cross = np.asarray(correlation), numbers(cross_correlation, "the cross-correlation")
    taps = np.zeros(len(cross)) if start is None else numbers(start, "the starting taps")
    if matrix.shape != (len(cross), len(cross)) or len(taps) != len(cross):
        raise InputError(f"{len(cross)} taps need a square correlation and a start of that size")
    path = [taps]
    for _ in range(iterations):
        path.append(path[-1] + step * (cross - matrix @ path[-1]))
    return np.array(path)


def levinson_durbin(autocorrelation: ArrayLike, cross_correlation: ArrayLike) -> NDArray[Any]:
    """Solve R w = p in O(N²), where R is Hermitian Toeplitz with this first column.

    That is the R of a linear equalizer at one sample a symbol. With lags 0 to N − 1 of an
    autocorrelation as the column and lags 1 to N as p, w is the linear predictor.
    """
    from scipy.linalg import solve_toeplitz

    column = numbers(autocorrelation, "the autocorrelation")
    cross = numbers(cross_correlation, "the cross-correlation")
    if len(column) != len(cross):
        raise InputError(f"{len(column)} lags cannot be solved for {len(cross)} taps")
    try:
        return solve_toeplitz(column, cross)
    except np.linalg.LinAlgError:
        raise InputError("the autocorrelation is singular; add noise to its first lag") from None


def dft_taps(
    received: ArrayLike,
    training: ArrayLike,
    *,
    reference: int | None = None,
    noise_variance: float = 0.0,
) -> NDArray[Any]:
    """N linear taps at once from a training sequence of period N (Proakis, problem 11-3).

    `received` is one or more whole periods, one sample a symbol, which are averaged. Its first
    sample is the cursor of `training[0]`. The taps invert the channel at N frequencies; giving
    `noise_variance` holds them back where the channel is weak. `reference` defaults to the centre.
    """
    samples, symbols = numbers(received, "the samples"), numbers(training, "the training")
    period = len(symbols)
    if len(samples) % period:
        raise InputError(f"{len(samples)} samples are not a whole number of periods of {period}")
    heard, sent = np.fft.fft(samples.reshape(-1, period).mean(axis=0)), np.fft.fft(symbols)
    if abs(sent).min() <= 1e-9 * abs(sent).max():
        raise InputError("the training leaves a frequency out; use a period of a PRBS")
    channel = heard / sent
    power = abs(channel) ** 2 + noise_variance / np.mean(abs(symbols) ** 2)
    if power.min() <= 1e-18 * power.max():
        raise InputError("the channel has a null that cannot be inverted; give noise_variance")
    reference = (period - 1) // 2 if reference is None else reference
    taps = np.roll(np.fft.ifft(channel.conj() / power), reference)
    return taps if np.iscomplexobj(samples) or np.iscomplexobj(symbols) else taps.real
