"""Closed-form design: the best taps for a known channel, and what limits them."""

from .algorithms import dft_taps, levinson_durbin, steepest_descent
from .convergence import Convergence
from .metrics import (
    Spectrum,
    bit_error_rate,
    delay_spread,
    matched_filter_bound_db,
    peak_distortion,
    signal_to_interference,
    unequalized_error_rate,
)
from .response import Layout, Response
from .search import best_extra_taps, best_reference, best_span
from .solvers import Equations, Solution, Source, mmse, zero_forcing

__all__ = [
    "Convergence",
    "Equations",
    "Layout",
    "Response",
    "Solution",
    "Source",
    "Spectrum",
    "best_extra_taps",
    "best_reference",
    "best_span",
    "bit_error_rate",
    "delay_spread",
    "dft_taps",
    "levinson_durbin",
    "matched_filter_bound_db",
    "mmse",
    "peak_distortion",
    "signal_to_interference",
    "steepest_descent",
    "unequalized_error_rate",
    "zero_forcing",
]
