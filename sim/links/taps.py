"""A channel's taps as users write them: `1, 0.5`, `1 0.3+0.2j`, or `1, 0.4@1.5` with a delay."""

import cmath
import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tapsmith.model.design.response import numbers
from tapsmith.model.errors import InputError

MOST_PATHS = 4096
LONGEST = 1024
FILE_LIMIT = 1 << 20

_USUAL_NAMES = ("gain", "tap", "taps", "h", "channel")

Paths = tuple[NDArray[Any], NDArray[np.float64]]


def parse_paths(text: str, spacing: float, source: str) -> Paths:
    """Gains and delays. A tap without a delay comes `spacing` after the one before."""
    gains: list[complex] = []
    delays: list[float] = []
    joined = re.sub(r"\s+([-+])\s+", r"\1", text.replace("−", "-"))
    for word in re.findall(r"[^\s,;\[\]]+", joined):
        gain, at, delay = word.partition("@")
        try:
            gains.append(complex(re.sub("i(?!n)", "j", gain)))
            delays.append(float(delay) if at else (delays[-1] + spacing if delays else 0.0))
        except ValueError:
            raise InputError(f"tap {len(delays)} of {source} is {word!r}, not a number") from None
        if not cmath.isfinite(gains[-1] + delays[-1]):
            raise InputError(f"tap {len(delays) - 1} of {source} is NaN or infinite")
        if len(gains) > MOST_PATHS:
            raise InputError(f"{source} has more than {MOST_PATHS:,} taps")
    if not gains:
        raise InputError(f"{source} holds no taps")
    return numbers(gains, source), np.array(delays)


def read_paths(path: Path, spacing: float) -> Paths:
    """From any file that could hold samples. A column headed `delay` places the taps."""
    from ..captures.capture import Capture, choose, named, naming
    from ..captures.formats import read_contents

    with naming(path):
        if path.stat().st_size > FILE_LIMIT:
            raise InputError(f"a file of taps has at most {FILE_LIMIT:,} bytes")
        contents = read_contents(path)
        timing = named(contents.columns, "delay") if len(contents.columns) > 1 else []
        try:
            chosen = choose([c for c in contents.columns if c not in timing], None, _USUAL_NAMES)
        except InputError:
            raise InputError("it has several columns; name the one with the taps gain") from None
        gains = numbers(Capture(path, contents, chosen, gaps=False).read(), "its taps")
        if not timing:
            return gains, spacing * np.arange(len(gains), dtype=float)
        delays = Capture(path, contents, timing, gaps=False).read().real
        if len(delays) != len(gains):
            raise InputError(f"it has {len(gains)} taps and {len(delays)} delays")
        return gains, delays
