"""Copies of the registers that drive too much, such as the reset and the valid flags.

Yosys merges equal registers and nextpnr makes none. It strings the loads of one net along a single
winding wire, which across a large core takes longer than any logic.
"""

import json
import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any

_MOST_LOADS = 96

Cell = dict[str, Any]


def copy_busy_registers(netlist: Path, kind: str) -> None:
    """Rewrite Yosys's JSON file, whose flip-flops are cells of this `kind`."""
    design = json.loads(netlist.read_text("utf-8"))
    module = design["modules"]["top"]
    cells, names = module["cells"], module["netnames"]
    bits = (bit for net in names.values() for bit in net["bits"] if isinstance(bit, int))
    unused = count(max(bits) + 1)
    loads = defaultdict(list)
    # Names follow the hierarchy, so cells that sort together are mostly placed together.
    for name in sorted(cells):
        for wires, at in _inputs(cells[name]):
            loads[wires[at]].append((wires, at))

    copies = {}
    for name, cell in cells.items():
        served = loads[cell["connections"]["Q"][0]] if cell["type"] == kind else []
        groups = math.ceil(len(served) / _MOST_LOADS)
        for group in range(1, groups):
            bit, copy = next(unused), f"{name}$copy{group}"
            copies[copy] = cell | {"connections": cell["connections"] | {"Q": [bit]}}
            names[f"{copy}$Q"] = {"hide_name": 0, "bits": [bit], "attributes": {}}
            for wires, at in served[group * len(served) // groups :]:
                wires[at] = bit
    cells |= copies
    netlist.write_text(json.dumps(design), "utf-8")


def _inputs(cell: Cell) -> Iterator[tuple[list[int], int]]:
    for port, wires in cell["connections"].items():
        if cell["port_directions"][port] == "input":
            yield from ((wires, at) for at in range(len(wires)))
