"""What a bitstream says about itself, so that a host needs no file to go with it."""

import json
import tomllib
import zlib
from dataclasses import dataclass
from importlib.metadata import version

from tapsmith.model.config import Config, load_config, to_toml
from tapsmith.model.errors import InputError

from ..link.uart import LEAST_CLOCKS_A_BIT

MOST_BYTES = 1 << 14
_MOST_TEXT = 1 << 20


@dataclass(frozen=True)
class Description:
    config: Config
    board: str
    clock_hz: float
    baud: int
    release: str = version("tapsmith")

    def __post_init__(self) -> None:
        if self.config.front_end.enabled:
            raise InputError(
                "the board's tester makes samples in step with the symbols, so it cannot feed a "
                "front end; take the `front_end` settings out, or use `tapsmith synth` or `export`"
            )
        if self.clock_hz < LEAST_CLOCKS_A_BIT * self.baud:
            raise InputError(
                f"{self.baud} baud needs a clock of at least "
                f"{LEAST_CLOCKS_A_BIT * self.baud / 1e6:.3g} MHz; lower --baud"
            )

    def encode(self) -> bytes:
        lines = to_toml(self.config).splitlines()
        settings = "\n".join(line for line in lines if line and not line.startswith("#"))
        data = zlib.compress(json.dumps(vars(self) | {"config": settings}).encode(), 9)
        if len(data) > MOST_BYTES:
            raise InputError("this configuration is too long to be kept in a bitstream")
        return data

    @classmethod
    def decode(cls, data: bytes) -> "Description":
        try:
            found = json.loads(zlib.decompressobj().decompress(data, _MOST_TEXT))
            config = load_config(tomllib.loads(str(found["config"])))
            board, release = (_printable(found[key]) for key in ("board", "release"))
            return cls(config, board, float(found["clock_hz"]), int(found["baud"]), release)
        except (ValueError, KeyError, TypeError, RecursionError, zlib.error) as error:
            raise InputError(
                f"this release cannot read the bitstream's configuration ({error}); "
                "build the bitstream again"
            ) from None


def _printable(text: object) -> str:
    return "".join(filter(str.isprintable, str(text)))
