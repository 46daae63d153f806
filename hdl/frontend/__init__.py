"""The front end in hardware: alone, in part, or ahead of an equalizer."""

from tapsmith.model.config import Config

from .chain import FrontEndCore
from .receiver import ReceiverCore

__all__ = ["FrontEndCore", "ReceiverCore"]


def build(config: Config, vendor: str) -> ReceiverCore:
    return ReceiverCore(config, vendor)
