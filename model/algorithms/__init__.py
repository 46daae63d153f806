"""Estimators and detectors in floating point, as plain functions of arrays. None has a core."""

from .channel import cumulant_channel, least_squares_channel
from .least_squares import Fit, kalman_rls, lattice_rls
from .prediction import Prediction, lattice_predictor
from .sequences import Detection, seshadri, viterbi

__all__ = [
    "Detection",
    "Fit",
    "Prediction",
    "cumulant_channel",
    "kalman_rls",
    "lattice_predictor",
    "lattice_rls",
    "least_squares_channel",
    "seshadri",
    "viterbi",
]
