"""Closed-form design: the best taps for a known channel, and what limits them."""

from .response import Layout, Response
from .solvers import Equations, Solution, Source, mmse, zero_forcing

__all__ = ["Equations", "Layout", "Response", "Solution", "Source", "mmse", "zero_forcing"]
