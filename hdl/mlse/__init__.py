"""The Viterbi detector's core."""

from tapsmith.model.config import Config

from .detector import MlseCore

__all__ = ["MlseCore"]


def build(config: Config, vendor: str) -> MlseCore:
    return MlseCore(config, vendor)
