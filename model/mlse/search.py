"""The detector's memory, which the bit-true model and the reference keep alike."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..algorithms.trellis import Choices, add_compare_select, trace_back
from ..config import Config
from ..config.receivers.mlse import decision_delay, state_width
from ..jit import piece
from . import layout


class Search(NamedTuple):
    taps: int
    width: int
    depth: int
    decision_delay: int
    delay: int
    past: int
    """Symbols of history ahead of the first new one, in every line."""
    metrics: NDArray[Any]
    costs: NDArray[Any]
    choices: Choices
    sizes: NDArray[Any]
    """Of the estimator's taps, a beat ago, in steps of a score."""

    @classmethod
    def of(cls, config: Config, dtype: Any) -> "Search":
        mlse, width, states = config.mlse, config.alphabet.code_width, 1 << state_width(config)
        return cls(
            taps=mlse.taps,
            width=width,
            depth=mlse.depth,
            decision_delay=decision_delay(config),
            delay=config.delay,
            past=layout.history(config),
            metrics=np.zeros(states, dtype),
            costs=np.zeros(states << width, dtype),
            choices=np.zeros((1 << mlse.depth.bit_length(), states), np.uint8),
            sizes=np.zeros(mlse.span, dtype),
        )


@piece
def advance(search: Search, beat: int) -> int:
    """Take in `search.costs`, and decide on the symbol `depth` beats before this one."""
    choices = search.choices[beat & (len(search.choices) - 1)]
    best = add_compare_select(search.metrics, search.costs, search.width, choices)
    return trace_back(search.choices, beat, best, search.width, search.depth)


@piece
def challenge(search: Search, window: int, beat: int) -> int:
    """The window for the next beat. One other is tried against it on each beat, in turn."""
    rival, lead = beat % search.taps, 0
    for tap in range(search.taps):
        lead += search.sizes[rival + tap] - search.sizes[window + tap]
    return rival if lead > layout.SCORE_MARGIN else window
