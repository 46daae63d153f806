"""Numba compilation, cached on disk."""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., Any])


def piece(function: F) -> F:
    """Mark a function that kernels inline. It stays plain Python for other callers.

    It may not allocate, which keeps reference counts out of the hot loop.
    """
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
    return cast(F, register_jitable(_nrt=False, forceinline=True, **options)(function))


def kernel(function: F) -> F:
    """Compile an entry point, and keep the machine code for later runs."""
    # Numba's cache watches only the entry point's own file; the name brings in its pieces too.
    function.__qualname__ += "_" + _sources_digest(Path(inspect.getfile(function)).parent)
    compiled = numba.njit(
        function, cache=True, nogil=True, no_cfunc_wrapper=True, error_model="numpy"
    )
    return cast(F, compiled)


@cache
def _sources_digest(folder: Path) -> str:
    here = Path(__file__).parent
    sources = sorted({*folder.glob("*.py"), *here.glob("parts/*.py"), here / "arithmetic.py"})
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:8]
