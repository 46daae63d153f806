"""The Viterbi detector's core."""

from tapsmith.model.config import Config
from tapsmith.model.config.receivers import require_core

from .detector import MlseCore

__all__ = ["MlseCore"]


def build(config: Config, vendor: str) -> MlseCore:
    require_core(config)
    return MlseCore(config, vendor)
