"""The least-squares equalizer's core."""

from tapsmith.model.config import Config
from tapsmith.model.config.receivers import require_core

from .equalizer import RlsCore

__all__ = ["RlsCore"]


def build(config: Config, vendor: str) -> RlsCore:
    require_core(config)
    return RlsCore(config, vendor)
