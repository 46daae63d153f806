"""Numba compilation, cached on disk."""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def piece(function: F) -> F:
    """Compile a part of a kernel. It may not allocate, which keeps reference counts out of it."""
    return cast(F, numba.njit(function, _nrt=False, forceinline=True, error_model="numpy"))


def kernel(function: F) -> F:
    """Compile an entry point, and keep the machine code for later runs."""
    # Numba's cache watches only the entry point's own file; the name brings in its pieces too.
    function.__qualname__ += "_" + _sources_digest(Path(inspect.getfile(function)).parent)
    return cast(F, numba.njit(function, cache=True, nogil=True, error_model="numpy"))


@cache
def _sources_digest(folder: Path) -> str:
    sources = [*sorted(folder.glob("*.py")), Path(__file__).with_name("arithmetic.py")]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:8]
