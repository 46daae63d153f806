"""`tapsmith build`"""

import argparse
from pathlib import Path

from tapsmith.boards.build import build, family_of, program, programmer
from tapsmith.boards.link.protocol import DEFAULT_BAUD
from tapsmith.constraints import boards, devices
from tapsmith.hdl.core import symbol_rate
from tapsmith.hdl.sizing import faster_form
from tapsmith.model.errors import InputError
from tapsmith.model.io.outputs import check_writable, write_whole
from tapsmith.model.io.quantities import HERTZ

from .hints import with_hint
from .options import Destination, Quantity, add_config, config_from, megahertz
from .synth import add_flow_options, figures_table, in_baud
from .terminal import Outcome, note

BAUD = Quantity("a whole number of baud from 9,600 to 12,000,000", 9600, 12e6, HERTZ, int)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    parser.add_argument("--board", type=str.lower, choices=list(boards()), required=True)
    parser.add_argument(
        "-o",
        "--output",
        type=Destination,
        metavar="PATH",
        help="the bitstream, or a folder for it (default: build/CONFIG-BOARD.bit, .bin or .fs)",
    )
    parser.add_argument(
        "--clock",
        type=megahertz,
        metavar="MHZ",
        help="the most to run at (default: the board's figure for the architecture)",
    )
    parser.add_argument(
        "--baud", type=BAUD, default=DEFAULT_BAUD, help="of the serial link (default: %(default)s)"
    )
    parser.add_argument("--program", action="store_true", help="load the bitstream into the board")
    add_flow_options(parser)


def run(args: argparse.Namespace) -> Outcome:
    config, board = config_from(args), boards()[args.board]
    path = _output(args, Path(family_of(board).bitstream).suffix)
    if args.program:
        programmer(args.board)
    built = build(
        config,
        args.board,
        clock_mhz=args.clock,
        baud=args.baud,
        seed=args.seed,
        portable=args.portable,
    )
    rows = [("Board", board.title), ("Clock", f"{built.clock_mhz:.4g} MHz ({built.clock_source})")]
    rate = symbol_rate(config, built.clock_mhz)
    if built.bitstream is not None:
        rows.append(("Symbol rate", in_baud(rate)))
        write_whole(path, built.bitstream)
        rows.insert(0, ("Bitstream", str(path)))
        if args.program:
            note(f"Wrote {path}. Programming the board.")
            program(args.board, path)
    facts = {
        "bitstream": None if built.failure else path,
        "board": args.board,
        "device": board.device,
        "clock_mhz": built.clock_mhz,
        "symbol_rate": rate,
        "baud": args.baud,
        "seed": args.seed,
        "programmed": args.program and not built.failure,
        **built.routed.figures,
    }
    outcome = Outcome(facts, [figures_table(built.routed, *rows)], built.failure)
    clocks = None if args.clock else board.clock_mhz
    return with_hint(outcome, faster_form(config, devices()[board.device], clocks))


def _output(args: argparse.Namespace, suffix: str) -> Path:
    path = args.output or Path("build")
    if path.is_dir() or not path.suffix:
        path /= f"{Path(args.config).stem}-{args.board}{suffix}"
    elif path.suffix.lower() != suffix:
        # Programmers tell the format from the suffix.
        raise InputError(f"a bitstream for the {args.board} ends in {suffix}, not {path.suffix}")
    check_writable(path)
    return path
