"""The two-pass canceller's core."""

from tapsmith.model.config import Config

from .canceller import TwoPassCore

__all__ = ["TwoPassCore"]


def build(config: Config, vendor: str) -> TwoPassCore:
    return TwoPassCore(config, vendor)
