"""The least-squares equalizer's core."""

from tapsmith.model.config import Config

from .equalizer import RlsCore

__all__ = ["RlsCore"]


def build(config: Config, vendor: str) -> RlsCore:
    return RlsCore(config, vendor)
