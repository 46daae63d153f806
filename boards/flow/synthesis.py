"""Synthesis by Yosys, cached by content."""

import logging
from collections.abc import Mapping
from pathlib import Path

from tapsmith.hdl.cache import cached_build
from tapsmith.hdl.yosys import run_yosys, tool_version

from .families import Family

_LOG = logging.getLogger(__name__)


def synthesize(family: Family, sources: Mapping[str, str], *, apart: str | None = None) -> Path:
    """The folder that holds `top.json`, the netlist of the module `top`.

    `sources` is Verilog (.v) or RTLIL (.il) by file name. Nothing is optimized across the ports of
    the module `apart`, and its netlist is also left in `apart.v`.
    """
    readers = {".v": "read_verilog", ".il": "read_rtlil"}
    script = [f"{readers[Path(name).suffix]} {name}" for name in sources]
    if apart:
        script += [f"setattr -mod -set keep_hierarchy 1 {apart}"]
    script += [family.synthesis]
    if apart:
        script += [f"select {apart}", "write_verilog -selected -noattr apart.v", "select -clear"]
        script += [f"setattr -mod -unset keep_hierarchy {apart}", "flatten -noscopeinfo"]
        script += ["hierarchy -top top"]
    script += ["write_json top.json"]
    files = {**sources, **family.support_files}

    def build(folder: Path) -> None:
        _LOG.info("Synthesizing with Yosys.")
        for name, text in files.items():
            (folder / name).write_text(text, "utf-8")
        run_yosys("\n".join(script), folder)

    return cached_build("netlist", [tool_version("yosys"), *script, *files.values()], build)
