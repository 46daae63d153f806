"""What a bitstream says about itself, so that a host needs no file to go with it."""

import json
import tomllib
import zlib
from dataclasses import dataclass
from importlib.metadata import version

from tapsmith.model.config import Config, load_config, to_toml
from tapsmith.model.errors import InputError

MOST_BYTES = 1 << 14
_MOST_TEXT = 1 << 20


@dataclass(frozen=True)
class Description:
    config: Config
    board: str
    clock_hz: float
    baud: int
    release: str = version("tapsmith")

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
            config = load_config(tomllib.loads(found["config"]))
            board, release = (_printable(found[key]) for key in ("board", "release"))
            return cls(config, board, float(found["clock_hz"]), int(found["baud"]), release)
        except (ValueError, KeyError, TypeError, RecursionError, zlib.error) as error:
            raise InputError(
                f"this release cannot read the bitstream's configuration ({error}); "
                "build the bitstream again"
            ) from None


def _printable(text: object) -> str:
    return "".join(filter(str.isprintable, str(text)))
