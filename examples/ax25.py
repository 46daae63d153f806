"""AX.25 frames from the decisions of `tapsmith equalize`: G3RUH scrambling, NRZI and HDLC.

tapsmith equalize dfe picsat_9k6.wav --symbol-rate 9600 --carrier 12000 -o out.npz
python examples/ax25.py out.npz
"""

import binascii
import sys
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

FLAG = "01111110"
SHORTEST = 17
"""Bytes: two addresses, the control field and the check sequence."""


def frames(decisions: NDArray[np.float64]) -> Iterator[bytes]:
    """Those whose check sequence is right, without it. The signal's polarity does not matter."""
    line = decisions > 0
    descrambled = line[17:] ^ line[5:-12] ^ line[:-17]
    bits = "".join(np.where(descrambled[1:] == descrambled[:-1], "1", "0"))
    for stuffed in bits.split(FLAG):
        body = stuffed.replace("111110", "11111")
        if len(body) % 8 == 0 and len(body) >= 8 * SHORTEST:
            # crc_hqx takes the highest bit first, so it gets the bits in the order they were sent.
            as_sent = int(body, 2).to_bytes(len(body) // 8)
            if binascii.crc_hqx(as_sent[:-2], 0xFFFF) ^ 0xFFFF == int.from_bytes(as_sent[-2:]):
                yield int(body[::-1], 2).to_bytes(len(as_sent), "little")[:-2]


def call_sign(address: bytes) -> str:
    letters = "".join(chr(byte >> 1) for byte in address[:6])
    return f"{''.join(filter(str.isalnum, letters))}-{address[6] >> 1 & 15}"


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    found = list(frames(np.load(sys.argv[1])["decision"]))
    for frame in found:
        print(f"{call_sign(frame[7:14])} > {call_sign(frame[:7])}  {frame[16:].hex()}")
    print(f"{len(found)} frames with a valid check sequence")
