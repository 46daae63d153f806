"""What every kind of file comes down to: named columns of numbers."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from tapsmith.model.errors import InputError

CHUNK = 1 << 16
MOST_COLUMNS = 64

Opener = Callable[[], AbstractContextManager[IO[bytes]]]
Chunks = Iterator[NDArray[Any]]


@dataclass(frozen=True)
class Column:
    name: str
    """Empty where the file gives none."""
    length: int
    is_complex: bool
    chunks: Callable[[int], Chunks]
    """The values from an index on, `CHUNK` at a time."""


@dataclass(frozen=True)
class Contents:
    columns: list[Column]
    sample_rate: float | None = None


def in_memory(name: str, values: NDArray[Any]) -> Column:
    def chunks(start: int) -> Chunks:
        return (values[at : at + CHUNK] for at in range(start, len(values), CHUNK))

    return Column(name, len(values), values.dtype.kind == "c", chunks)


def on_disk(
    name: str,
    opener: Opener,
    length: int,
    dtype: np.dtype[Any],
    *,
    offset: int = 0,
    place: int = 0,
    of: int = 1,
    decode: Callable[[NDArray[Any]], NDArray[Any]] = np.asarray,
) -> Column:
    """Item `place` of each record of `of` items, from byte `offset` on."""
    record = of * dtype.itemsize

    def chunks(start: int) -> Chunks:
        with opener() as file:
            for at in range(start, length, CHUNK):
                size = min(CHUNK, length - at) * record
                file.seek(offset + at * record)
                data = file.read(size)
                if len(data) < size:
                    raise InputError(
                        f"it is cut short, at about sample {at + len(data) // record:,}"
                    )
                yield decode(np.frombuffer(data, dtype)[place::of])

    return Column(name, length, dtype.kind == "c", chunks)


def full_scale(codes: NDArray[Any]) -> NDArray[Any]:
    """A converter's codes as shares of full scale."""
    if codes.dtype.kind not in "iu":
        return codes
    half = 2.0 ** (8 * codes.dtype.itemsize - 1)
    return (codes - (half - 0.5) * (codes.dtype.kind == "u")) / half


def matrix_shape(shape: tuple[int, ...], what: str) -> tuple[int, int, bool]:
    """The length and number of an array's columns, and whether they lie along its rows."""
    rows, across, *more = [*(size for size in shape if size != 1), 1, 1][: max(len(shape), 2)]
    if 0 in shape:
        return 0, 1, False
    if any(size > 1 for size in more) or min(rows, across) > MOST_COLUMNS:
        raise InputError(f"{what} has the shape {shape}; save one row or column of samples")
    return max(rows, across), min(rows, across), across > rows


def numbered(name: str, place: int, count: int) -> str:
    return f"{name}:{place + 1}" if name and count > 1 else name
