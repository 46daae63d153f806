"""One symbol as it arrives, in continuous time: the pulse through the channel."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tapsmith.model.errors import InputError

from .channels import Channel
from .pulses import Pulse, Reals
from .taps import LONGEST

GRID = 64
"""Points a symbol at which a filtered pulse is computed."""
NEGLIGIBLE = 1e-5
"""The share of a filtered pulse's energy that may be cut from each end."""


class Waveform:
    """Time 0 is the best instant to sample; the waveform is 0 outside `first` to `last`."""

    def __init__(self, channel: Channel, pulse: Pulse) -> None:
        self.gains = channel.gains
        self._shape: Callable[[Reals], Reals] = pulse
        start, centre, end = -float(pulse.reach), 0.0, float(pulse.reach)
        if channel.filters:
            times, values = _filtered(pulse, channel)
            self._shape = lambda t: np.interp(t, times, values, left=0, right=0)
            start, centre, end = times[0], times[np.argmax(abs(values))], times[-1]
        self._delays = channel.delays
        # The cursor is on a path, so that taps a symbol apart are sampled just as they were given.
        instants = centre + channel.delays
        whole_symbols = not channel.filters and not np.any(np.diff(channel.delays) % 1)
        heights = abs(self.gains if whole_symbols else self(instants))
        self._delays = channel.delays - instants[np.argmax(heights)]
        self.first = int(np.floor(start + self._delays.min()))
        self.last = int(np.ceil(end + self._delays.max()))

    def paths(self, times: Reals) -> Reals:
        """What each path gives at a gain of 1, one row a path."""
        return self._shape(times - self._delays[:, None])

    def __call__(self, times: Reals) -> NDArray[Any]:
        parts = np.array_split(times, 1 + len(times) * len(self.gains) // 500_000)
        return np.concatenate([self.gains @ self.paths(part) for part in parts])


def _filtered(pulse: Pulse, channel: Channel) -> tuple[Reals, Reals]:
    duration = min(sum(stage.duration for stage in channel.filters), 16 * LONGEST)
    # A measurement's ringing starts before its delay, so leave room ahead of time 0.
    lead = pulse.reach + 16
    size = GRID << int(np.ceil(np.log2(duration + 2 * lead)))
    times = np.arange(size) / GRID - lead
    spectrum = np.fft.rfft(pulse(times))
    for stage in channel.filters:
        spectrum *= stage(np.linspace(0, GRID / 2, len(spectrum)))
    values = np.fft.irfft(spectrum)
    energy = np.cumsum(values**2)
    start, end = np.searchsorted(energy, np.array([NEGLIGIBLE, 1 - NEGLIGIBLE]) * energy[-1])
    if end - start > LONGEST * GRID:
        raise InputError(f"{channel.name} rings for longer than the limit of {LONGEST:,} symbols")
    kept = slice(max(start - 1, 0), end + 2)
    return times[kept], values[kept]
