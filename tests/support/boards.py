"""A small equalizer on a simulated board, and ports that misbehave."""

from functools import cache

from tapsmith.cli.simulated_port import SimulatedPort
from tapsmith.model.config import load_config

SMALL = {"forward.taps": 3, "feedback.taps": 2, "adaptation.algorithm": "sign-sign"}
SMALL_OPTIONS = [word for key, value in SMALL.items() for word in ("--set", f"{key}={value}")]


def small_config():
    return load_config("dfe", SMALL)


@cache
def _small_port():
    return SimulatedPort(small_config())


def small_port():
    """The one simulation of `small_config`, with nothing left on its line, just after a reset."""
    port = _small_port()
    port.wait(0.03)
    while port.unread:
        port.read_until(b"\x7e", 4096)
    port.power_up()
    return port


class FaultyPort:
    """Passes each frame, in either direction, through a function that may damage it."""

    def __init__(self, port):
        self.port, self.wait = port, port.wait
        self.outgoing = self.incoming = lambda data: data
        self._unread = b""

    def write(self, data):
        self.port.write(self.outgoing(data))

    def read_until(self, expected, size):
        while expected not in self._unread:
            frame = self.port.read_until(expected, size)
            if not frame:
                break
            self._unread += self.incoming(frame + self.port.read_until(expected, size))
        head, found, self._unread = self._unread.partition(expected)
        return head + found
