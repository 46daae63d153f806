"""The core alone on a device: its clock rate, its area and its netlist."""

from pathlib import Path

from tapsmith.hdl.verilog import core_verilog
from tapsmith.model.config import Config
from tapsmith.model.errors import InputError

from .flow.families import FAMILIES, Family, device_named
from .flow.fit import check_fit
from .flow.harness import harness_verilog
from .flow.routing import Routed, reachable_mhz, route, usage
from .flow.synthesis import synthesize

__all__ = ["core_netlist", "synth"]

CORE = "tapsmith_core"
ASKED_MHZ = 200
"""More than any core reaches, so that nextpnr never stops trying."""


def synth(config: Config, device: str, *, seed: int = 1, portable: bool = False) -> Routed:
    """Place and route the core with a register on every port.

    On ECP5 the core instantiates that family's DSP blocks where it can, unless `portable`.
    """
    part = device_named(device)
    family = FAMILIES[part.family]
    netlist = _synthesized(config, family, portable)
    check_fit(config, part, usage(netlist, part, family.harness_pins))
    goal = reachable_mhz(config, part)
    return route(netlist, part, family.harness_pins, mhz=ASKED_MHZ, seed=seed, goal=goal)


def area(config: Config, device: str) -> dict[str, int]:
    """The cells that `synth` would report, without waiting for placement and routing."""
    part = device_named(device)
    family = FAMILIES[part.family]
    used = usage(_synthesized(config, family, portable=False), part, family.harness_pins)
    return {name: used[cell][0] for name, cell in family.resources.items()}


def core_netlist(config: Config, family: str, *, portable: bool = False) -> str:
    """What `synth` routes, before any register is copied: `tapsmith_core` in a family's cells.

    Its ports are those of the exported Verilog.
    """
    if family not in FAMILIES:
        raise InputError(f"no FPGA family {family!r}; choose from {', '.join(FAMILIES)}")
    return (_synthesized(config, FAMILIES[family], portable) / "apart.v").read_text("utf-8")


def _synthesized(config: Config, family: Family, portable: bool) -> Path:
    core = core_verilog(config, name=CORE, vendor="portable" if portable else family.vendor)
    sources = {"core.v": core, "harness.v": harness_verilog(core, CORE)}
    return synthesize(family.suited_to(config), sources, apart=CORE)
