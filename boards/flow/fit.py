"""Refusing a design that is too large, with what ran out and what to try."""

from tapsmith.constraints import Device
from tapsmith.model.config import Config
from tapsmith.model.errors import CheckError

from .families import FAMILIES
from .routing import Usage

_WORDS = {
    "lut": "LUTs",
    "ff": "flip-flops",
    "dsp": "DSP blocks",
    "bram": "block RAMs",
    "logic_cells": "logic cells",
}


def check_fit(
    config: Config, device: Device, used: Usage, budget: dict[str, int] | None = None
) -> None:
    """Raise `CheckError` if the device, or a board's `budget` on it, is too small."""
    short = {}
    resources = FAMILIES[device.family].resources
    for name, cell in resources.items():
        need, present = used[cell]
        allowed = min(present, (budget or {}).get(name, present))
        if need > allowed:
            limit = f"it has {present:,}" if need > present else f"its budget is {allowed:,}"
            short[name] = f"{need:,} {_WORDS[name]} where {limit}"
    for cell, (need, present) in used.items():
        if need > present > 0 and not short:
            short[cell] = f"{need:,} {cell} cells where it has {present:,}"
    if short:
        raise CheckError(
            f"the design does not fit the {device.name}: it needs {', and '.join(short.values())}. "
            f"Try {', '.join(_remedies(config, device, set(short)))}"
        )


def _remedies(config: Config, device: Device, short: set[str]) -> list[str]:
    remedies = []
    if config.family == "transversal" and config.architecture != "folded":
        remedies.append("`--set architecture=folded` (as in the `tiny` preset)")
    if "dsp" in short and config.family == "transversal" and not config.adaptation.signs_data:
        remedies.append("`--set adaptation.algorithm=sign-sign` (no multipliers in the update)")
    if "bram" in short and config.feedback.nonlinearity == "tanh":
        remedies.append("a smaller `feedback.table_size`")
    remedies += ["fewer taps", "narrower `formats`"]
    if device.name != "lfe5u-85f":
        remedies.append("a larger FPGA")
    return [*remedies[:-1], f"or {remedies[-1]}"]
