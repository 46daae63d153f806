"""Bit error rates by simulation."""

from .plan import Plan, Point
from .runner import snr_needed, sweep
from .tally import Tally

__all__ = ["Plan", "Point", "Tally", "snr_needed", "sweep"]
