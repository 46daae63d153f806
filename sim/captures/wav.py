"""WAV files. SciPy's reader would load a 24-bit one whole, and refuses one that was cut short."""

import logging
import struct
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from tapsmith.model.errors import InputError

from .columns import MOST_COLUMNS, Contents, full_scale, on_disk

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_ITEMS = {
    (_PCM, 1): "u1",
    (_PCM, 2): "<i2",
    (_PCM, 3): "V3",
    (_PCM, 4): "<i4",
    (_FLOAT, 4): "<f4",
    (_FLOAT, 8): "<f8",
}
_UNKNOWN_SIZES = (0, 0xFFFFFFFF)
"""What a recorder leaves in the header if it is stopped, writes to a pipe, or passes 4 GiB."""
_MOST_CHUNKS = 1000


def read_wav(path: Path) -> Contents:
    with path.open("rb") as file:
        description, size = _find_data(file)
        offset = file.tell()
    if len(description) < 16:
        raise InputError("its samples come with no description (a `fmt` chunk)")
    coding, channels, rate, _, record = struct.unpack_from("<HHIIH", description)
    if coding == _EXTENSIBLE:
        coding = int.from_bytes(description[24:26], "little")
    if not 1 <= channels <= MOST_COLUMNS or record % channels:
        raise InputError(f"its header is damaged: {channels} channels in {record} bytes")
    if (coding, record // channels) not in _ITEMS:
        raise InputError(
            f"it has coding {coding} with {8 * record // channels} bits a sample; "
            "save it as PCM of 8 to 32 bits or as floating point"
        )
    present = path.stat().st_size - offset
    if size not in _UNKNOWN_SIZES and size > present > 0:
        logging.getLogger(__name__).warning("%s is cut short; reading what there is", path)
    length = (present if size in _UNKNOWN_SIZES else min(size, present)) // record
    dtype = np.dtype(_ITEMS[coding, record // channels])
    names = ["i", "q"] if channels == 2 else [""] * channels
    columns = [
        on_disk(
            name,
            lambda: path.open("rb"),
            length,
            dtype,
            offset=offset,
            place=n,
            of=channels,
            decode=_decode,
        )
        for n, name in enumerate(names)
    ]
    return Contents(columns, float(rate) or None)


def _find_data(file: IO[bytes]) -> tuple[bytes, int]:
    """The `fmt` chunk and the size of the samples. The file is left at the first of them."""
    riff, description = file.read(12), b""
    if riff[:4] not in (b"RIFF", b"RF64", b"BW64") or riff[8:] != b"WAVE":
        raise InputError("it does not start as a little-endian WAV file does")
    for _ in range(_MOST_CHUNKS):
        if len(heading := file.read(8)) < 8:
            break
        name, size = struct.unpack("<4sI", heading)
        if name == b"data":
            return description, size
        following = file.tell() + size + size % 2
        if name == b"fmt ":
            description = file.read(min(size, 40))
        file.seek(following)
    raise InputError("it has no samples (no `data` chunk)")


def _decode(codes: NDArray[Any]) -> NDArray[Any]:
    if codes.dtype.kind == "V":
        padded = np.zeros((len(codes), 4), np.uint8)
        padded[:, 1:] = np.frombuffer(codes.tobytes(), np.uint8).reshape(-1, 3)
        codes = padded.view("<i4")[:, 0]
    # Unlike a tuner's, a WAV file's unsigned codes have a zero.
    return (codes - 128.0) / 128 if codes.dtype.kind == "u" else full_scale(codes)
