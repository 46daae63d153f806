"""The steps of the Viterbi algorithm, for integer and floating-point metrics alike.

A *branch* is the codes of the symbols in the channel, `width` bits each, the newest lowest. It
leaves the state made of all but its newest symbol, and enters that of all but its oldest.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..jit import piece

Choices = NDArray[np.uint8]


@piece
def add_compare_select(
    metrics: NDArray[Any], costs: NDArray[Any], width: int, choices: Choices
) -> int:
    """Extend each state's best path by one symbol, and return the best state.

    `costs` has one entry a branch, and is used up. `choices` takes the oldest symbol of each branch
    that won. Ties go to the lower code. The least metric is brought back to 0, so none can grow.
    """
    states, best = len(metrics), 0
    for branch in range(len(costs)):
        costs[branch] += metrics[branch >> width]
    for state in range(states):
        least, choice = costs[state], 0
        for oldest in range(1, 1 << width):
            cost = costs[oldest * states + state]
            choice = oldest if cost < least else choice
            least = min(cost, least)
        metrics[state], choices[state] = least, choice
        best = state if least < metrics[best] else best
    least = metrics[best]
    for state in range(states):
        metrics[state] -= least
    return best


@piece
def state_before(choices: Choices, state: int, width: int) -> Any:
    return (np.int64(choices[state]) * len(choices) + state) >> width


@piece
def trace_back(ring: Choices, step: int, state: int, width: int, depth: int) -> int:
    """The symbol `depth` steps back on a state's path. The ring's length is a power of two."""
    for back in range(depth):
        state = state_before(ring[(step - back) & (len(ring) - 1)], state, width)
    return state & ((1 << width) - 1)


@piece
def euclidean_costs(
    sample: complex,
    taps: NDArray[np.complex128],
    points: NDArray[np.complex128],
    misses: NDArray[np.complex128],
    costs: NDArray[np.float64],
) -> None:
    """The squared distance from a sample to what each branch expects. `misses` is scratch."""
    misses[0], size = sample, 1
    for tap in taps:
        for code in range(len(points) - 1, -1, -1):
            echo = tap * points[code]
            for newer in range(size):
                misses[code * size + newer] = misses[newer] - echo
        size *= len(points)
    for branch in range(size):
        costs[branch] = misses[branch].real ** 2 + misses[branch].imag ** 2
