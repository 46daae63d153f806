"""Place and route by nextpnr, cached by content, and the figures that come of it."""

import json
import logging
import re
import shutil
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tapsmith.constraints import Device
from tapsmith.hdl.cache import cached_build
from tapsmith.hdl.yosys import failure, run_tool, tool_version
from tapsmith.model.errors import ToolError

from . import delays
from .families import FAMILIES, Family

_LOG = logging.getLogger(__name__)
_USE = re.compile(r"^Info:\s+(\w+):\s+(\d+)/\s*(\d+)\s+\d+%$", re.MULTILINE)
_CELL_SUFFIX = re.compile(r"(_(TRELLIS_|SB_|DFF|LUT\d|CCU2C|PFUMX|L6MUX|MULT18|DP16KD|ALU_)|\$).*")

Usage = Mapping[str, tuple[int, int]]
"""How many are used and how many the device has, by nextpnr's name for the cell."""


@dataclass(frozen=True)
class Routed:
    """A placed and routed design. `logic_cells` is iCE40's unit: a LUT with its flip-flop."""

    fmax_mhz: float
    lut: int
    ff: int
    dsp: int
    bram: int
    critical_from: str
    critical_to: str
    log: Path
    logic_cells: int | None = None

    @property
    def figures(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value is not None}


def usage(netlist: Path, device: Device, pins: str) -> Usage:
    """What the design in the folder `netlist` needs. It takes seconds, fit or no fit."""
    family = FAMILIES[device.family]

    def build(folder: Path) -> None:
        result = _nextpnr(folder, netlist, device, pins, ["--pack-only"])
        if not _USE.search(result.stdout):
            raise failure(family.router, result)
        (folder / "top.json").unlink()

    key = [tool_version(family.router), netlist.name, *device.nextpnr, pins]
    return _usage(cached_build("packed", key, build) / f"{family.router}.log")


def route(netlist: Path, device: Device, pins: str, *, mhz: float, seed: int) -> Routed:
    """Place and route the design in the folder `netlist`, whether or not it reaches `mhz`."""
    family = FAMILIES[device.family]
    options = ["--freq", f"{mhz:g}", "--seed", str(seed), "--timing-allow-fail"]
    options += ["--write", "routed.json", *family.output_options]
    options += ["--report", "report.json"] if family.fully_timed else ["--sdf", "routed.sdf"]

    def build(folder: Path) -> None:
        _LOG.info("Placing and routing with nextpnr, seed %d.", seed)
        result = _nextpnr(folder, netlist, device, pins, options)
        if result.returncode:
            raise failure(family.router, result)
        (folder / "top.json").unlink()
        if family.fully_timed:
            # The routed netlist runs to tens of megabytes, and only two names are needed of it.
            timing = _reported_timing(folder)
            (folder / "timing.json").write_text(json.dumps(timing))
            (folder / "routed.json").unlink()

    key = [tool_version(family.router), netlist.name, *device.nextpnr, pins, *options]
    folder = cached_build("routed", key, build)
    log = folder / f"{family.router}.log"
    used = _usage(log)
    area: dict[str, Any] = {
        name: sum(used[cell][0] for cell in cells) for name, cells in family.resources.items()
    }
    if "logic_cells" in area:
        area |= _inside_logic_cells(log)
    if family.fully_timed:
        return Routed(**json.loads((folder / "timing.json").read_text()), **area, log=log)
    return Routed(**_completed_timing(folder), **area, log=log)


def pack(routed: Routed, family: Family) -> bytes:
    """The bitstream of a routed design."""
    source = routed.log.parent

    def build(folder: Path) -> None:
        inputs = [name for name in family.pack_options if (source / name).is_file()]
        for name in inputs:
            shutil.copy(source / name, folder)
        run_tool(family.packer, family.pack_options, folder)
        for name in inputs:
            (folder / name).unlink()

    key = [tool_version(family.packer), source.name, *family.pack_options]
    return (cached_build("bitstream", key, build) / family.bitstream).read_bytes()


def _nextpnr(folder: Path, netlist: Path, device: Device, pins: str, options: list[str]) -> Any:
    family = FAMILIES[device.family]
    shutil.copy(netlist / "top.json", folder)
    (folder / family.pin_file).write_text(pins, "utf-8")
    arguments = [*device.nextpnr, "--json", "top.json", *family.pin_options, *options]
    return run_tool(family.router, arguments, folder, check=False)


def _usage(log: Path) -> Usage:
    rows = _USE.findall(log.read_text("utf-8"))
    return {cell: (int(used), int(present)) for cell, used, present in rows}


def _inside_logic_cells(log: Path) -> dict[str, int]:
    counts: Counter[str] = Counter()
    for count, role in re.findall(r"(\d+) LCs used as (.*)", log.read_text("utf-8")):
        counts["lut"] += int(count) * ("LUT4" in role)
        counts["ff"] += int(count) * ("DFF" in role)
    return dict(counts)


def _routed_module(folder: Path) -> dict[str, Any]:
    (module,) = json.loads((folder / "routed.json").read_text("utf-8"))["modules"].values()
    return dict(module)


def _reported_timing(folder: Path) -> dict[str, Any]:
    report = json.loads((folder / "report.json").read_text("utf-8"))
    if not report["fmax"]:
        raise ToolError("the routed design has no path between registers")
    clock = min(report["fmax"], key=lambda name: report["fmax"][name]["achieved"])
    edge = f"posedge {clock}"
    path = next(p["path"] for p in report["critical_paths"] if p["from"] == p["to"] == edge)
    start = next(step for step in path if step["type"] == "clk-to-q")
    ends = start["to"]["cell"], path[-1]["to"]["cell"]
    return _timing(report["fmax"][clock]["achieved"], ends, _routed_module(folder))


def _completed_timing(folder: Path) -> dict[str, Any]:
    module = _routed_module(folder)
    path = delays.longest_path((folder / "routed.sdf").read_text("utf-8"), module["cells"])
    return _timing(1000 / path.delay_ns, (path.steps[0][0][0], path.steps[-1][0][0]), module)


def _timing(mhz: float, ends: tuple[str, str], module: Mapping[str, Any]) -> dict[str, Any]:
    start, end = (_register_name(cell, module) for cell in ends)
    return {"fmax_mhz": round(mhz, 2), "critical_from": start, "critical_to": end}


def _register_name(cell: str, module: Mapping[str, Any]) -> str:
    """The name that a register has in the source: its output's, as cells' names are made up."""
    connections = module["cells"][cell]["connections"]
    bits = connections.get("Q") or connections.get("O")
    names = (name for name, net in module["netnames"].items() if net["bits"] == bits)
    name = next(names, cell)
    return _CELL_SUFFIX.sub("", name) or name
