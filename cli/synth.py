"""`tapsmith synth`"""

import argparse

from rich.table import Table

from tapsmith.boards.flow.routing import Routed
from tapsmith.boards.synth import synth
from tapsmith.constraints import devices
from tapsmith.hdl.core import symbol_rate
from tapsmith.hdl.sizing import faster_form
from tapsmith.model.io.quantities import with_prefix

from .hints import with_hint
from .options import add_config, config_from, whole_number
from .terminal import Outcome, table, warn


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    parser.add_argument(
        "--device",
        type=str.lower,
        choices=list(devices()),
        default="lfe5u-85f",
        help="the FPGA (default: %(default)s)",
    )
    add_flow_options(parser)


def add_flow_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--seed", type=whole_number(0, 2**31 - 1), default=1, help="the placer's seed (default: 1)"
    )
    parser.add_argument(
        "--portable", action="store_true", help="instantiate no vendor's cells in the core"
    )


def run(args: argparse.Namespace) -> Outcome:
    config, device = config_from(args), devices()[args.device]
    routed = synth(config, args.device, seed=args.seed, portable=args.portable)
    if routed.hold_violations:
        warn(f"{routed.hold_violations} paths miss their hold time in this placement; see the log")
    rate = symbol_rate(config, routed.fmax_mhz)
    facts = {"device": args.device, "seed": args.seed, "symbol_rate": rate, **routed.figures}
    rows = ("Device", device.title), ("Symbol rate", f"up to {in_baud(rate)}")
    outcome = Outcome(facts, [figures_table(routed, *rows)])
    return with_hint(outcome, faster_form(config, device))


def in_baud(rate: float) -> str:
    return with_prefix(float(f"{rate:.4g}"), "Bd")


def figures_table(routed: Routed, *first: tuple[str, object]) -> Table:
    cells = [("Logic cells", f"{routed.logic_cells:,}")] if routed.logic_cells else []
    fmax = f"{routed.fmax_mhz:.1f} MHz"
    if routed.uncapped_mhz:
        fmax += f", a fixed cap for a DSP block; the routed paths reach {routed.uncapped_mhz:.1f}"
    return table(
        [
            *first,
            ("Fmax", fmax),
            ("Hold violations", routed.hold_violations),
            *cells,
            ("LUTs", f"{routed.lut:,}"),
            ("Flip-flops", f"{routed.ff:,}"),
            ("DSP blocks", routed.dsp),
            ("Block RAMs", routed.bram),
            ("Slowest path", f"{routed.critical_from} -> {routed.critical_to}"),
            ("Log", routed.log),
        ]
    )
