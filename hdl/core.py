"""From a configuration to its core."""

from amaranth.hdl import Fragment

from tapsmith.model.config import Config
from tapsmith.model.config.receivers import require_core
from tapsmith.model.errors import InputError
from tapsmith.model.families import joins_front_end

from .families import CORES
from .frontend import ReceiverCore
from .interface import Core

__all__ = ["Core", "make_core"]

VENDORS = ("portable", "ecp5")


def clocks_per_symbol(config: Config) -> int:
    """Of the equalizer alone, when nothing stalls."""
    return _clocks_per_beat(config, front_end=False) if config.architecture == "folded" else 1


def symbol_rate(config: Config, mhz: float) -> float:
    """The most symbols a second at this clock, with the front end if there is one."""
    if config.front_end.enabled:
        return mhz * 1e6 / (_clocks_per_beat(config, front_end=True) * config.front_end.ratio)
    return mhz * 1e6 * config.lanes / clocks_per_symbol(config)


def _clocks_per_beat(config: Config, *, front_end: bool) -> int:
    core = make_core(config, front_end=front_end)
    # Amaranth warns of a core that is never elaborated.
    Fragment.get(core, None)
    return core.clocks_per_beat


def make_core(config: Config, *, vendor: str = "portable", front_end: bool = True) -> Core:
    """The core for a configuration; without `front_end`, the equalizer alone.

    `vendor="ecp5"` lets a pipelined core instantiate that family's DSP blocks with their registers.
    It changes no bit and no latency.
    """
    if vendor not in VENDORS:
        raise InputError(f"no vendor {vendor!r}; choose from {', '.join(VENDORS)}")
    require_core(config)
    if joins_front_end(config, front_end):
        return ReceiverCore(config, vendor)
    return CORES[config.family](config, vendor)
