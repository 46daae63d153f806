"""One signal out of a file: the choice of its columns, its rate, and its samples."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tapsmith.model.config.schema import suggest
from tapsmith.model.errors import InputError

from .columns import Chunks, Column, Contents
from .headings import role_of, seconds_in, words_of

LARGEST = 1e100
"""Powers and their squares must stay finite."""
_FEWEST_TIMES = 8


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name in front of whatever is wrong with it."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None
    except InputError as error:
        if str(path) in str(error):
            raise
        raise InputError(f"{path}: {error}") from None


class Capture:
    """A real or complex signal in a file. `open_capture` makes one.

    With `gaps`, NaN is a value like any other; without, reading one is an error.
    """

    def __init__(self, path: Path, contents: Contents, parts: list[Column], gaps: bool) -> None:
        self.path, self._contents, self._parts, self._gaps = path, contents, parts, gaps
        self.length = parts[0].length
        self.is_complex = len(parts) == 2 or parts[0].is_complex

    def chunks(self, start: int = 0) -> Chunks:
        """The samples from `start` on, as arrays of float64 or complex128."""
        with naming(self.path):
            for parts in zip(*(part.chunks(start) for part in self._parts), strict=True):
                with np.errstate(all="ignore"):
                    values = parts[0].astype(complex if self.is_complex else float)
                    if len(parts) == 2:
                        values.imag = parts[1]
                    self._check(values, start)
                yield values
                start += len(values)

    def read(self, start: int = 0, count: int | None = None) -> NDArray[Any]:
        """Some of the samples, or all, in one array."""
        count = self.length if count is None else count
        taken, length = [np.zeros(0)], 0
        for values in self.chunks(start):
            taken.append(values)
            if (length := length + len(values)) >= count:
                break
        return np.concatenate(taken)[:count]

    def sample_rate(self) -> float | None:
        """In Hz, from the file's time column or its metadata, if it has either."""
        others = [c for c in self._contents.columns if c not in self._parts]
        clocks = [c for c in others if c.length == self.length > 1 and _axis_of(c) == "time"]
        if not clocks:
            return self._contents.sample_rate
        with naming(self.path):
            return _rate_from(clocks[0])

    def _check(self, values: NDArray[Any], start: int) -> None:
        good = ~(abs(values) > LARGEST) if self._gaps else abs(values) <= LARGEST
        if not good.all():
            at = int(np.argmin(good))
            fault = "infinite" if np.isinf(values[at]) else f"beyond the limit of {LARGEST:g}"
            fault = "NaN or missing" if np.isnan(values[at]) else fault
            raise InputError(f"sample {start + at:,} (counted from 0) is {fault}")


def named(columns: list[Column], name: str) -> list[Column]:
    """The column of this name, the two that are its real and imaginary parts, or none."""
    wanted = words_of(name)
    exact = [c for c in columns if words_of(c.name) == wanted]
    longer = [c for c in columns if words_of(c.name)[: len(wanted)] == wanted]
    found = exact[:1] or (longer if len(longer) == 1 else _pair(longer))
    return found if wanted else []


def choose(columns: list[Column], choice: str | None, usual: Sequence[str]) -> list[Column]:
    """The signal's column, or its I and Q: as chosen, the only ones, or of a `usual` name."""
    if choice is not None:
        parts = [part for word in choice.split(",") for part in _chosen(columns, word.strip())]
        if len(parts) > 1 and not _can_pair(parts):
            raise InputError(f"{choice!r} is not one column, nor two real ones of one length")
        return parts
    longest = max(column.length for column in columns)
    signals = [c for c in columns if c.length > 1 or longest <= 1]
    if len(signals) > 1:
        signals = [c for c in signals if not _axis_of(c, leads=c is signals[0])] or signals
    if found := (signals if len(signals) == 1 else _pair(signals)):
        return found
    if found := next(filter(None, (named(signals, name) for name in usual)), []):
        return found
    raise InputError(
        f"it holds several signals ({_listing(columns, signals)}); "
        "choose one with --column, or two as I and Q with --column A,B"
    )


def _chosen(columns: list[Column], word: str) -> list[Column]:
    if word.isdecimal() and len(word) < 9 and 1 <= int(word) <= len(columns):
        return [columns[int(word) - 1]]
    if found := named(columns, word):
        return found
    hint = suggest(word, [column.name.lower() for column in columns if column.name])
    raise InputError(f"it has no column {word!r}, only {_listing(columns, columns)}{hint}")


def _listing(columns: list[Column], shown: list[Column]) -> str:
    return ", ".join(c.name[:40] or str(n) for n, c in enumerate(columns, 1) if c in shown)


def _can_pair(parts: list[Column]) -> bool:
    is_real = not any(part.is_complex for part in parts)
    return len(parts) == 2 and is_real and parts[0].length == parts[1].length


def _pair(columns: list[Column]) -> list[Column]:
    """I and Q: so named, or two columns that have no names of their own."""
    parts = [c for role in ("real", "imaginary") for c in columns if role_of(c.name) == role]
    if _can_pair(parts) and role_of(parts[0].name) != role_of(parts[1].name):
        return parts
    stems = {c.name.rpartition(":")[0] if ":" in c.name else c.name or None for c in columns}
    is_bare = len(stems) == 1 and all(not c.name or ":" in c.name for c in columns)
    return columns if is_bare and _can_pair(columns) else []


def _axis_of(column: Column, leads: bool = True) -> str | None:
    """`time` or `index` for a column that counts the samples, by its name or its steady rise."""
    role = role_of(column.name)
    if column.is_complex or not column.length or not (leads or role in ("time", "index")):
        return None
    with np.errstate(all="ignore"):
        values = next(column.chunks(0)).astype(float)
        steps = np.diff(values)
    rises = len(steps) > 0 and bool((steps >= 0).all() and values[-1] > values[0])
    if role == "time":
        return role if len(steps) == 0 or np.mean(steps >= 0) > 0.9 else None
    if rises and (steps == 1).all() and (role == "index" or values[0] in (0, 1) or len(steps) > 2):
        return "index"
    return "time" if rises and np.count_nonzero(steps) >= _FEWEST_TIMES - 1 else None


def _rate_from(times: Column) -> float:
    first, last, least, most = np.nan, np.zeros(0), np.inf, 0.0
    with np.errstate(all="ignore"):
        for values in times.chunks(0):
            first = first if len(last) else float(values[0])
            steps, last = np.diff(np.concatenate([last, values])), values[-1:]
            least, most = steps.min(initial=least), steps.max(initial=most)
        mean = (float(last[0]) - first) / (times.length - 1)
    # Times printed with too few digits repeat, and then jump; their mean step is still good.
    if not (1e-30 < mean < 1e30 and (least == 0 or 0 < least <= most < 1.9 * mean)):
        raise InputError(
            f"its times are not evenly spaced (steps of {least:g} to {most:g}); "
            "resample it, or give --sample-rate to ignore them"
        )
    return 1 / mean / seconds_in(times.name)
