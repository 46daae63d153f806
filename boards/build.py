"""A bitstream for a development board, and loading it."""

import math
import os
import shutil
from dataclasses import dataclass
from pathlib import Path

from tapsmith.constraints import BoardLimits, boards, devices
from tapsmith.hdl.tools.programs import run_program
from tapsmith.model.config import Config
from tapsmith.model.errors import CheckError, InputError, ToolError

from .design.clocks import Clock, choose_clock
from .design.description import Description
from .design.pins import Pinned
from .design.top import BoardDesign
from .flow.families import FAMILIES, Family
from .flow.fit import check_fit
from .flow.routing import Routed, pack, reachable_mhz, route, usage
from .flow.synthesis import synthesize
from .link.protocol import DEFAULT_BAUD
from .targets import target_named

__all__ = ["Build", "build", "program"]

BAUD_TOLERANCE = 0.02


@dataclass(frozen=True)
class Build:
    routed: Routed
    clock_mhz: float
    clock_source: str
    bitstream: bytes | None
    """None if the design misses its clock or a hold time."""

    @property
    def failure(self) -> str | None:
        if self.bitstream is not None:
            return None
        routed = self.routed
        if routed.hold_violations:
            return (
                f"the design misses {routed.hold_violations} hold times, which no slower clock "
                f"mends, so no bitstream was made. Try another --seed; {routed.log} has the paths"
            )
        return (
            f"the design reaches {routed.fmax_mhz:g} MHz and misses its {self.clock_mhz:.4g} MHz "
            f"clock, from {routed.critical_from} to {routed.critical_to}, so no bitstream was "
            f"made. Try `--clock {max(math.floor(0.9 * routed.fmax_mhz), 1)}` or another --seed"
        )


def board_named(name: str) -> BoardLimits:
    known = boards()
    if name.lower() not in known:
        raise InputError(f"no board {name!r}; choose from {', '.join(known)}")
    return known[name.lower()]


def family_of(board: BoardLimits) -> Family:
    return FAMILIES[devices()[board.device].family]


def build(
    config: Config,
    board: str,
    *,
    clock_mhz: float | None = None,
    baud: int = DEFAULT_BAUD,
    seed: int = 1,
    portable: bool = False,
) -> Build:
    """Place and route the board design around a core, and pack it if it meets its clock.

    The clock is the fastest that the board can make up to `clock_mhz`, which defaults to the
    board's figure for the architecture. A design that does not fit raises `CheckError`.
    """
    limits = board_named(board)
    device, family = devices()[limits.device], family_of(limits)
    clock, rtlil, pins = elaborate(config, limits, clock_mhz, baud, portable)
    netlist = synthesize(family.suited_to(config), {"top.il": rtlil})
    check_fit(config, device, usage(netlist, device, pins), limits.budget)
    goal = reachable_mhz(config, device, clock.mhz)
    routed = route(netlist, device, pins, mhz=clock.mhz, seed=seed, goal=goal)
    is_met = routed.fmax_mhz >= clock.mhz and not routed.hold_violations
    return Build(routed, clock.mhz, clock.source, pack(routed, family) if is_met else None)


def elaborate(
    config: Config, limits: BoardLimits, clock_mhz: float | None, baud: int, portable: bool
) -> tuple[Clock, str, str]:
    """The clock, the design as RTLIL, and the pin file."""
    target, family = target_named(limits.name), family_of(limits)
    check_baud(limits, baud)
    platform = target.platform()
    asked = limits.clock_mhz[config.architecture] if clock_mhz is None else clock_mhz
    oscillator = platform.default_clk_frequency / 1e6
    clock = choose_clock(devices()[limits.device].family, oscillator, asked)
    description = Description(config, limits.name, clock.mhz * 1e6, baud)
    top = Pinned(BoardDesign(description, "portable" if portable else family.vendor), target, clock)
    files = platform.prepare(top, emit_src=False).files
    if top.pins != limits.pins:
        raise CheckError(
            f"the design would use the pins {top.pins}, but the constraints of {limits.name} "
            f"allow {limits.pins}"
        )
    return clock, files["top.il"], files[family.pin_file]


def check_baud(board: BoardLimits, baud: int) -> None:
    """An FTDI bridge divides its top rate by 1, by 1.5, or by 2 and more in eighths."""
    if not board.most_baud:
        return
    ratio = board.most_baud / max(baud, 1)
    nearest = board.most_baud / min(
        (1, 1.5, max(round(8 * ratio) / 8, 2)), key=lambda d: abs(d - ratio)
    )
    if abs(nearest - baud) > BAUD_TOLERANCE * baud:
        raise InputError(
            f"the serial bridge of the {board.name} cannot make {baud:,} baud: the nearest is "
            f"{nearest:,.0f}, and the most {board.most_baud:,}; change --baud"
        )


def programmer(board: str) -> list[str]:
    """The command that loads a bitstream. As in Amaranth, a variable in capitals may name it."""
    target = target_named(board_named(board).name)
    name, *options = target.programmer
    chosen = os.environ.get(name.upper(), name)
    if not (path := shutil.which(chosen)):
        raise ToolError(
            f"cannot program the board: {chosen} is not installed; {target.programmer_source}, "
            f"or set {name.upper()} to its path"
        )
    return [str(Path(path).absolute()), *options]


def program(board: str, bitstream: Path) -> None:
    command = programmer(board)
    run_program(Path(command[0]).name, [*command, bitstream.absolute()], Path.cwd())
