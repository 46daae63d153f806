"""`tapsmith presets`"""

import argparse

from tapsmith.model.config import load_config, parse_overrides, presets, to_toml

from .options import add_overrides
from .terminal import Outcome, table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="a preset, or a TOML file")
    add_overrides(parser)
    parser.add_argument(
        "--pinned", action="store_true", help="spell out the derived settings as well"
    )


def run(args: argparse.Namespace) -> Outcome:
    known = presets()
    if args.name is None:
        return Outcome({"presets": list(known), "descriptions": known}, [table(known.items())])
    text = to_toml(load_config(args.name, parse_overrides(args.set)), pinned=args.pinned)
    if args.name in known and not args.set:
        text = f"# {known[args.name]}\n{text}"
    return Outcome({"presets": [args.name], "toml": text}, [text.rstrip()])
