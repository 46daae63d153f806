"""The host's end of the link."""

import struct
from collections.abc import Iterator
from typing import Protocol

import serial

from tapsmith.model.errors import ToolError

from .protocol import BUFFER_BYTES, FLAG, MOST_WORDS, Read, Status, Write, frame, unframe

ATTEMPTS = 8
LATENCY_S = 0.3
"""Allowed for USB, the operating system and the board, beyond the time on the wire."""
_LONGEST_FRAME = 2 * (BUFFER_BYTES + 5)
_PIECES_AN_ATTEMPT = 12
"""Reads before sending again, so that a device that talks without end cannot hold the host."""
_TROUBLE: dict[int, str] = {
    Status.NOT_GREETED: "the board has restarted, or another program is talking to it",
    Status.STUCK: "the design on the board has stopped answering; load the bitstream again",
}


class Port(Protocol):
    """As much of `serial.Serial` as the link uses."""

    def write(self, data: bytes, /) -> object: ...

    def read_until(self, expected: bytes, size: int, /) -> bytes:
        """Up to and including `expected`; less after `size` bytes or a timeout."""


class LinkError(ToolError):
    """The board cannot be reached, or the conversation with it broke off."""


def open_port(name: str, baud: int) -> serial.Serial:
    timeout = LATENCY_S + 2 * _LONGEST_FRAME * 10 / baud
    try:
        port = serial.Serial(name, baud, timeout=timeout, write_timeout=timeout, exclusive=True)
    except (OSError, ValueError) as error:
        raise LinkError(
            f"cannot open the serial port {name}: {getattr(error, 'strerror', None) or error}; "
            "`python -m serial.tools.list_ports` lists the ports"
        ) from None
    return port


class Client:
    """Does each command exactly once, sending again when a frame is lost, or raises `LinkError`."""

    def __init__(self, port: Port) -> None:
        self._port, self._number = port, 0
        self.repeats = 0
        """Requests that had to be sent again."""
        self._greeted = False
        self._exchange(b"", Status.GREETED)
        self._greeted = True

    def perform(self, *commands: Read | Write) -> list[int]:
        """Do commands of any length in order, in few frames, and return the words read."""
        words: list[int] = []
        request, expected = b"", 0
        for command in (piece for whole in commands for piece in _pieces(whole)):
            count = command.count if isinstance(command, Read) else 0
            encoded = command.encode()
            if len(request + encoded) > 4 * (MOST_WORDS + 2) or expected + count > MOST_WORDS:
                words += self._words(request, expected)
                request, expected = b"", 0
            request, expected = request + encoded, expected + count
        return words + self._words(request, expected) if request else words

    def _words(self, request: bytes, count: int) -> list[int]:
        data = self._exchange(request, Status.DONE)
        if len(data) != 4 * count:
            raise LinkError(f"the board sent {len(data)} bytes where {4 * count} were due")
        return list(struct.unpack(f"<{count}I", data))

    def _exchange(self, commands: bytes, wanted: Status) -> bytes:
        self._number = (self._number + 1) % 256
        request, heard = frame(bytes([self._number]) + commands), False
        for attempt in range(ATTEMPTS):
            self.repeats += attempt > 0
            for piece in self._send(request):
                heard, reply = True, unframe(piece)
                if not reply or len(reply) < 2 or reply[0] != self._number:
                    continue
                if reply[-1] == wanted:
                    return reply[1:-1]
                # Ahead of the greeting's answer may lie replies that an earlier host left unread.
                if self._greeted:
                    raise LinkError(_TROUBLE.get(reply[-1], "the board refused a request"))
        raise LinkError(self._no_answer(heard))

    def _send(self, request: bytes) -> Iterator[bytes]:
        """Send a frame, and yield what comes back up to each flag until the line falls silent."""
        end = bytes([FLAG])
        try:
            self._port.write(request)
            for _ in range(_PIECES_AN_ATTEMPT):
                if piece := self._port.read_until(end, _LONGEST_FRAME):
                    yield piece
                if not piece.endswith(end):
                    return
        except OSError as error:
            raise LinkError(f"the serial port failed: {error}") from None

    def _no_answer(self, heard: bool) -> str:
        if self._greeted:
            how = "damaged its replies" if heard else "stopped answering"
            return f"the link {how} {ATTEMPTS} times in a row; check the cable"
        what = (
            "what answers on this port is not a tapsmith design" if heard else "the port is silent"
        )
        return (
            f"{what}; check that it is the board's port, that a bitstream from `tapsmith build` "
            "is loaded, and that the baud rate is the one it was built with"
        )


def _pieces(command: Read | Write) -> Iterator[Read | Write]:
    count = command.count if isinstance(command, Read) else len(command.words)
    for start in range(0, count, MOST_WORDS):
        address = command.address + (0 if command.fixed else start)
        if isinstance(command, Read):
            yield Read(address, min(count - start, MOST_WORDS), command.fixed)
        else:
            yield Write(address, command.words[start : start + MOST_WORDS], command.fixed)
