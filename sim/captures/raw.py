"""Headerless files, as GNU Radio and SDR tools write them."""

import logging
from pathlib import Path

import numpy as np

from .columns import Contents, full_scale, on_disk

_ITEMS = {"f32": "<f4", "f64": "<f8", "i16": "<i2", "i8": "i1", "u8": "u1"}
RAW_FORMATS = (*_ITEMS, *(f"c{name}" for name in _ITEMS))
ALIASES = {
    **dict.fromkeys(("cfile", "fc32", "complex"), "cf32"),
    **dict.fromkeys(("cs16", "sc16"), "ci16"),
    **dict.fromkeys(("cs8", "sc8"), "ci8"),
    "fc64": "cf64",
    "s16": "i16",
    "s8": "i8",
}


def read_raw(path: Path, kind: str) -> Contents:
    names = ["i", "q"] if kind.startswith("c") else [""]
    dtype = np.dtype(_ITEMS[kind.removeprefix("c")])
    length, spare = divmod(path.stat().st_size, len(names) * dtype.itemsize)
    if spare and length:
        logging.getLogger(__name__).warning(
            "%s ends in %d bytes of a %s sample: it is cut short, or in another format",
            *(path, spare, kind),
        )
    return Contents(
        [
            on_disk(
                name,
                lambda: path.open("rb"),
                length,
                dtype,
                place=n,
                of=len(names),
                decode=full_scale,
            )
            for n, name in enumerate(names)
        ]
    )
