"""`tapsmith board`"""

import argparse
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from tapsmith.boards.design.addresses import Feed
from tapsmith.boards.host import Board
from tapsmith.boards.link.client import open_port
from tapsmith.boards.link.protocol import DEFAULT_BAUD
from tapsmith.model.config import load_config, parse_overrides, to_toml
from tapsmith.model.equalizer import taps_of
from tapsmith.model.errors import InputError

from . import board_checks, equalize
from .build import BAUD
from .terminal import Outcome, progress, table, warn
from .wording import describe, row_of

SIMULATED_PRESET = "taylor"
_FEEDS = {
    Feed.HOST: "the host",
    Feed.TRIAL: "the tester, for a trial",
    Feed.ENDLESS: "the tester, since power-up",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _add_connection(parser)
    parser.set_defaults(port=None, config=None, set=[], baud=DEFAULT_BAUD)
    actions = parser.add_subparsers(dest="action", metavar="ACTION", required=True)

    def action(name: str, summary: str, act: Callable[..., Outcome]) -> argparse.ArgumentParser:
        sub = actions.add_parser(name, help=summary, description=f"{summary}.")
        _add_connection(sub)
        sub.add_argument(
            "--json", action="store_true", default=argparse.SUPPRESS, help="print one JSON object"
        )
        sub.set_defaults(act=act)
        return sub

    action("info", "Show what is loaded and how it is doing, without disturbing it", _info)
    board_checks.add_ber(action("ber", "Count errors with the on-chip tester", board_checks.ber))
    board_checks.add_verify(
        action("verify", "Check the board against the model, bit for bit", board_checks.verify)
    )
    equalize.add_input_arguments(action("equalize", "Equalize a file on the board", _equalize))


def _add_connection(parser: argparse.ArgumentParser) -> None:
    """These may come before the action or after it."""
    group = parser.add_argument_group("the connection", argument_default=argparse.SUPPRESS)
    group.add_argument("--port", help="a serial port such as /dev/ttyUSB0 or COM3, or `sim`")
    group.add_argument(
        "--config",
        help="refuse a bitstream built from any other configuration; with `--port sim`, the one "
        f"to simulate (default there: {SIMULATED_PRESET})",
    )
    # An action's values replace those given before it, so its overrides are kept apart.
    is_action = len(parser.prog.split()) > 2
    group.add_argument(
        "--set",
        action="append",
        dest="later_set" if is_action else "set",
        metavar="KEY=VALUE",
        help="override a setting of --config; may be repeated",
    )
    group.add_argument("--baud", type=BAUD, help=f"as built (default: {DEFAULT_BAUD})")


def run(args: argparse.Namespace) -> Outcome:
    with _connected(args) as board:
        outcome: Outcome = args.act(args, board)
    if board.link.repeats:
        warn(f"the link is unreliable: {board.link.repeats} requests had to be sent again")
    facts = {**outcome.facts, "port": args.port, "repeated_requests": board.link.repeats}
    return Outcome(facts, outcome.summary, outcome.failure)


@contextmanager
def _connected(args: argparse.Namespace) -> Iterator[Board]:
    overrides = parse_overrides([*args.set, *getattr(args, "later_set", ())])
    if not args.port:
        raise InputError("name the board's serial port with --port, or use `--port sim`")
    if args.port == "sim":
        from .simulated_port import SimulatedPort

        config = load_config(args.config or SIMULATED_PRESET, overrides)
        with progress("Compiling the simulation", None):
            simulation = SimulatedPort(config)
        yield Board(simulation, config, wait=simulation.wait)
        return
    if overrides and not args.config:
        raise InputError("--set changes --config, which is missing; a bitstream cannot be changed")
    expected = load_config(args.config, overrides) if args.config else None
    with open_port(args.port, args.baud) as port:
        yield Board(port, expected)


def _equalize(args: argparse.Namespace, board: Board) -> Outcome:
    return equalize.equalize_with(args, board.config, board)


def _info(args: argparse.Namespace, board: Board) -> Outcome:
    about, config, feed, count = board.description, board.config, board.feed, board.count()
    status = board.registers.status()
    facts: dict[str, Any] = {
        "board": about.board,
        "clock_mhz": about.clock_hz / 1e6,
        "baud": about.baud,
        "release": about.release,
        "config_hash": config.digest,
        "toml": to_toml(config),
        "feed": feed.name.lower(),
        **vars(count),
        **status,
        "locked": bool(status["locked"]),
    }
    rows = [
        ("Board", f"{about.board}, {about.clock_hz / 1e6:.4g} MHz, tapsmith {about.release}"),
        ("Equalizer", f"{describe(config)}, {config.architecture} ({config.digest})"),
        ("Fed by", _FEEDS[feed]),
        (
            "Locked",
            f"{'yes' if status['locked'] else 'no'}, error level {status['error_level']:.3f}",
        ),
    ]
    if feed != Feed.HOST:
        rows.append(("Counted", f"{count.bit_errors:,} bit errors in {count.symbols:,} symbols"))
    facts["taps"] = taps_of(board)
    rows += [(name.capitalize(), row_of(taps)) for name, taps in facts["taps"].items() if len(taps)]
    return Outcome(facts, [table(rows)])
