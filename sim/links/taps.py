"""A channel's taps as users write them: `1, 0.5`, `1 0.3+0.2j`, or `1, 0.4@1.5` with a delay."""

import cmath
import csv
import re
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tapsmith.model.design.response import numbers
from tapsmith.model.errors import InputError
from tapsmith.model.text import read_text

MOST_PATHS = 4096
LONGEST = 1024
FILE_LIMIT = 1 << 20

_ROLES = {
    **dict.fromkeys(("gain", "tap", "taps", "value", "amplitude", "h", "re", "real"), "gain"),
    **dict.fromkeys(("im", "imag", "imaginary"), "imaginary"),
    "delay": "delay",
}
_NUMERIC_LINE = re.compile(r'["(\[\s]*[-+]?(\.?\d|nan\b|inf\b)', re.IGNORECASE)

Paths = tuple[NDArray[Any], NDArray[np.float64]]


def parse_paths(text: str, spacing: float, source: str) -> Paths:
    """Gains and delays. A tap without a delay comes `spacing` after the one before."""
    gains: list[complex] = []
    delays: list[float] = []
    joined = re.sub(r"\s+([-+])\s+", r"\1", text.replace("−", "-"))
    for word in re.findall(r"[^\s,;\[\]]+", joined):
        gain, at, delay = word.partition("@")
        try:
            if re.fullmatch(r"\([\d.]+\)", gain):
                raise ValueError  # A spreadsheet may mean a negative number by it.
            gains.append(complex(re.sub("i(?!n)", "j", gain)))
            delays.append(float(delay) if at else (delays[-1] + spacing if delays else 0.0))
        except ValueError:
            raise InputError(f"tap {len(delays)} of {source} is {word!r}, not a number") from None
        if not cmath.isfinite(gains[-1] + delays[-1]):
            raise InputError(f"tap {len(delays) - 1} of {source} is NaN or infinite")
    if not gains:
        raise InputError(f"{source} holds no taps")
    return numbers(gains, source), np.array(delays)


def read_paths(path: Path, spacing: float) -> Paths:
    """From a `.npy` file, or from text: one row, one column, or columns under headings."""
    if path.suffix.lower() == ".npy":
        gains = _read_array(path)
        return gains, spacing * np.arange(len(gains), dtype=float)
    headings, rows = _table(path)
    if (len(rows) <= 1 and not set(headings) & _ROLES.keys()) or all(len(r) == 1 for r in rows):
        return parse_paths(" ".join(cell for row in rows for cell in row), spacing, str(path))
    roles = [_ROLES.get(heading) for heading in headings]
    if roles.count("gain") != 1 or any(len(row) != len(roles) for row in rows):
        raise InputError(
            f"cannot tell what the columns of {path} are; give one tap a line, with a decimal "
            "point, or head the columns gain, or re and im, and optionally delay (in symbols)"
        )
    columns = {
        role: parse_paths(" ".join(cells), spacing, str(path))[0]
        for role, cells in zip(roles, zip(*rows, strict=True), strict=True)
        if role
    }
    gains = numbers(columns["gain"] + 1j * columns.get("imaginary", 0), str(path))
    return gains, columns.get("delay", spacing * np.arange(len(gains), dtype=float)).real


def _read_array(path: Path) -> NDArray[Any]:
    try:
        array = np.lib.format.open_memmap(path, mode="r")
    except (OSError, ValueError, EOFError, TokenError):
        raise InputError(f"{path} is not a NumPy array of numbers") from None
    if array.size > MOST_PATHS:
        raise InputError(f"{path} has {array.size:,} taps; the limit is {MOST_PATHS:,}")
    return numbers(np.atleast_1d(array.squeeze()), f"the taps of {path}")


def _table(path: Path) -> tuple[list[str], list[list[str]]]:
    """The words of the last line ahead of the numbers, and the cells of the lines after it."""
    text = read_text(path, limit=FILE_LIMIT).replace("\x1a", "").replace("−", "-")
    if failed := re.search(r"#(N/A|[A-Z/0]+[!?])", text):
        raise InputError(f"{path} holds the spreadsheet error {failed[0]}")
    lines = [re.split("#|%|//", line)[0].strip() for line in text.splitlines()]
    lines = [line for line in lines if line.strip(',;|" \t')]
    starts = (n for n, line in enumerate(lines) if _NUMERIC_LINE.match(line))
    first = next(starts, len(lines))
    # Where another mark parts the cells, a comma with digits on both sides is a decimal point.
    mark = next((m for m in ";|\t" if any(m in line for line in lines[max(first - 1, 0) :])), ",")

    def cells(line: str) -> list[str]:
        found = next(csv.reader([line], delimiter=mark, skipinitialspace=True))
        joined = " ".join(re.sub(r"(?<=\d),(?=\d)", ".", cell) for cell in found)
        return re.sub(r"\s+([-+])\s+", r"\1", joined).split()

    try:
        return cells(lines[first - 1].lower()) if first else [], list(map(cells, lines[first:]))
    except csv.Error as error:
        raise InputError(f"{path} is not a table of taps: {error}") from None
