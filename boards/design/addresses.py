"""Where the host finds each part of the board design. Addresses count 32-bit words."""

from enum import IntEnum

MAGIC = int.from_bytes(b"TAPB")
VERSION = 1
"""Goes up with any change to this map, the link or the tester's arithmetic."""

DESCRIPTION = 0x1000
NOISE_TABLE = 0x2000
CORE = 0x4000
"""The core's own registers, as `tapsmith export --bus axi` lays them out."""
CHANNEL_TABLES = 0x8000

STREAM_BEATS = 256
"""Results that can wait for the host."""


class Address(IntEnum):
    MAGIC = 0
    VERSION = 1
    DESCRIPTION_BYTES = 2
    FEED = 3
    """Which `Feed` the core has. A write restarts it, and clears the counters and the stream."""
    STREAM = 4
    """Write the words of input beats here, and read those of output beats."""
    SEED = 5
    PRECURSORS = 6
    TRAINING = 7
    SETTLING = 8
    MOVED = 9
    """Whether the core has given a result since this was last read."""
    BEATS = 10
    """This and the counters below take two words, the low one first."""
    SYMBOLS = 12
    SYMBOL_ERRORS = 14
    BIT_ERRORS = 16


class Feed(IntEnum):
    HOST = 0
    TRIAL = 1
    ENDLESS = 3
    """The tester, with no limit on the beats. A board powers up so."""
