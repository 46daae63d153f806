"""NumPy's and MATLAB's files. Nothing is ever unpickled."""

import math
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np

from tapsmith.model.errors import InputError

from .columns import Column, Contents, Opener, in_memory, matrix_shape, numbered, on_disk
from .headings import stated_rate

MAT_LIMIT = 1 << 30
"""Bytes. A MATLAB file is compressed as a whole, so it cannot be read in chunks."""
MOST_ARRAYS = 256
_NUMERIC = "biufc"


@contextmanager
def blaming_the_file(kind: str) -> Iterator[None]:
    """Other people's parsers raise anything at all on a damaged file."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        reason = str(error).partition("\n")[0][:200] or type(error).__name__
        raise InputError(f"it cannot be read as {kind}: {reason}") from None


def read_npy(path: Path) -> Contents:
    columns = _array_columns("", lambda: path.open("rb"), path.stat().st_size)
    if not columns:
        raise InputError("it holds objects, text or records; save a plain array of numbers")
    return Contents(columns)


def read_npz(path: Path) -> Contents:
    @contextmanager
    def member(name: str) -> Iterator[IO[bytes]]:
        with blaming_the_file("a NumPy archive"), zipfile.ZipFile(path) as archive:
            with archive.open(name) as file:
                yield file

    with blaming_the_file("a NumPy archive"), zipfile.ZipFile(path) as archive:
        entries = [entry for entry in archive.infolist() if entry.filename.endswith(".npy")]
    if not 0 < len(entries) <= MOST_ARRAYS:
        raise InputError(
            f"it is an archive of {len(entries)} NumPy arrays, where 1 to {MOST_ARRAYS} are read; "
            "save a spreadsheet as CSV, and unpack any other archive"
        )
    columns = []
    for entry in entries:
        name = entry.filename.removesuffix(".npy")
        columns += _array_columns(name, partial(member, entry.filename), entry.file_size)
    return _with_rate(columns)


def read_mat(path: Path) -> Contents:
    from scipy.io import matlab

    with blaming_the_file("a MATLAB file"), path.open("rb") as file:
        if matlab.matfile_version(file)[0] >= 2:
            raise InputError("it is in MATLAB's HDF5 format; save it again with -v7")
        values = sum(math.prod(shape) for _, shape, _ in matlab.whosmat(file))
        if max(8 * values, path.stat().st_size) > MAT_LIMIT:
            raise InputError(
                f"a MATLAB file is loaded whole, up to a limit of {MAT_LIMIT:,} bytes; "
                "write a longer capture with fwrite, as f32 or cf32"
            )
        variables = matlab.loadmat(file, simplify_cells=True)
    return _with_rate(list(_variable_columns(variables)))


def _array_columns(name: str, opener: Opener, size: int) -> list[Column]:
    """Nothing, for an array that is not of numbers."""
    form = np.lib.format
    with blaming_the_file("a NumPy array"), opener() as file:
        is_old = form.read_magic(file) == (1, 0)
        read_header = form.read_array_header_1_0 if is_old else form.read_array_header_2_0
        shape, by_columns, dtype = read_header(file)
        offset = file.tell()
    if dtype.kind not in _NUMERIC:
        return []
    if min(shape, default=0) < 0 or offset + math.prod(shape) * dtype.itemsize > size:
        raise InputError(f"it is cut short: its header promises an array of shape {shape}")
    length, count, along_rows = matrix_shape(shape, name or "its array")
    column = partial(on_disk, opener=opener, length=length, dtype=dtype)
    if along_rows == by_columns:
        return [
            column(numbered(name, n, count), offset=offset, place=n, of=count) for n in range(count)
        ]
    return [
        column(numbered(name, n, count), offset=offset + n * length * dtype.itemsize)
        for n in range(count)
    ]


def _variable_columns(variables: Mapping[str, Any], prefix: str = "") -> Iterator[Column]:
    for key, value in variables.items():
        if isinstance(value, Mapping):
            yield from _variable_columns(value, f"{prefix}{key}.")
        elif isinstance(value, np.ndarray | int | float | complex) and not key.startswith("__"):
            array = np.asarray(value)
            if array.dtype.kind in _NUMERIC:
                length, count, along_rows = matrix_shape(array.shape, prefix + key)
                rows = (
                    array.reshape(count, length) if along_rows else array.reshape(length, count).T
                )
                for n, row in enumerate(rows):
                    yield in_memory(numbered(prefix + key, n, count), row)


def _with_rate(columns: list[Column]) -> Contents:
    """A lone number under a name such as `fs` is the sample rate."""
    if not columns:
        raise InputError("it holds no array of numbers")
    lone = [c for c in columns if c.length == 1]
    rates = (stated_rate(c.name, float(next(c.chunks(0))[0].real)) for c in lone)
    return Contents(columns, next(filter(None, rates), None))
