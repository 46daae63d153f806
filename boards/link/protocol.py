"""What crosses the wire.

A frame is its content and a CRC-32 between two flags, with flags and escapes inside it stuffed as
in PPP. A request holds a sequence number and commands; its reply holds that number, the words read
and a `Status`. All numbers are little-endian.

The board acts on a request only when it has all of it and the checksum is right. It answers a
repeated number with its last reply and does nothing more, so a host may always send again.
"""

import struct
import zlib
from dataclasses import dataclass
from enum import IntEnum

DEFAULT_BAUD = 460_800
FLAG, ESCAPE, ESCAPE_FLIP = 0x7E, 0x7D, 0x20
CHECKSUM_BYTES = 4
BUFFER_BYTES = 1024
"""The most in a request or a reply, before stuffing."""
MOST_WORDS = 250
"""The most that one command moves. With its header it fits a frame."""
ADDRESS_WIDTH = 16
"""Addresses count words."""
WRITE, FIXED = 1, 2
"""Bits of a command's last byte: write instead of read, and do not step the address."""


class Status(IntEnum):
    DONE = 0
    GREETED = 1
    """The answer to a request with no commands, which starts the numbering anew."""
    NOT_GREETED = 2
    """Nothing was done: the board has restarted, or the number was not the next."""
    STUCK = 3
    """An access did not finish. Later commands were dropped."""
    CUT_SHORT = 4
    """The request ended inside a command."""
    REFUSED = 5
    """No such register, or it cannot hold the value. Later commands were dropped."""


@dataclass(frozen=True)
class Read:
    address: int
    count: int = 1
    fixed: bool = False

    def encode(self) -> bytes:
        return struct.pack("<HBB", self.address, self.count, FIXED * self.fixed)


@dataclass(frozen=True)
class Write:
    address: int
    words: list[int]
    fixed: bool = False

    def encode(self) -> bytes:
        count, kind = len(self.words), WRITE | FIXED * self.fixed
        return struct.pack(f"<HBB{count}I", self.address, count, kind, *self.words)


def frame(content: bytes) -> bytes:
    body = content + zlib.crc32(content).to_bytes(CHECKSUM_BYTES, "little")
    for special in (ESCAPE, FLAG):
        body = body.replace(bytes([special]), bytes([ESCAPE, special ^ ESCAPE_FLIP]))
    return bytes([FLAG, *body, FLAG])


def unframe(stuffed: bytes) -> bytes | None:
    """The content of what lay between two flags, or None if it is damaged."""
    body = stuffed.strip(bytes([FLAG]))
    for special in (FLAG, ESCAPE):
        body = body.replace(bytes([ESCAPE, special ^ ESCAPE_FLIP]), bytes([special]))
    content, checksum = body[:-CHECKSUM_BYTES], body[-CHECKSUM_BYTES:]
    intact = content and zlib.crc32(content) == int.from_bytes(checksum, "little")
    return content if intact else None
