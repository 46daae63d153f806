"""The transversal family's core."""

from tapsmith.model.config import Config

from .equalizer import TransversalCore

__all__ = ["TransversalCore"]


def build(config: Config, vendor: str) -> TransversalCore:
    return TransversalCore(config, vendor)
