"""Arguments that several commands share."""

import argparse
from collections.abc import Callable

from tapsmith.model.config import Config, load_config, parse_overrides


def add_config(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", metavar="CONFIG", help="a TOML file or a preset's name")
    add_overrides(parser)


def add_overrides(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="override a setting, such as forward.taps=15; may be repeated",
    )


def config_from(args: argparse.Namespace) -> Config:
    return load_config(args.config, parse_overrides(args.set))


def whole_number(low: int, high: int) -> Callable[[str], int]:
    """An argument type that also takes 1e6 and 1_000_000."""

    def parse(text: str) -> int:
        try:
            value = float(text)
        except ValueError:
            value = float("nan")
        if not (value.is_integer() and low <= value <= high):
            raise argparse.ArgumentTypeError(
                f"expected a whole number from {low:,} to {high:,}, not {text!r}"
            )
        return int(value)

    return parse
