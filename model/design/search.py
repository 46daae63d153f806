"""Where to put the taps: the reference, and Nattiv's searches over hybrid layouts."""

from collections.abc import Iterable
from itertools import combinations
from math import comb

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from .response import Layout, Response
from .solvers import INDEPENDENT, Equations, Solution, Source, mmse

EXHAUSTIVE = 5000
"""The most placements that are all tried; beyond it, taps are added and exchanged one by one."""


def best_reference(
    response: Response, layout: Layout, *, target: ArrayLike = (1,), source: Source = INDEPENDENT
) -> Solution:
    """The MMSE solution with the cursor on the best of the layout's taps."""
    return _best(
        mmse(
            response, Layout(layout.positions, place, layout.feedback), target=target, source=source
        )
        for place in layout.positions
    )


def best_extra_taps(
    response: Response,
    layout: Layout,
    extra: int,
    *,
    target: ArrayLike = (1,),
    source: Source = INDEPENDENT,
) -> Solution:
    """The MMSE solution with `extra` more taps, in the best of the gaps between the layout's."""
    full = Layout(tuple(range(layout.length)), layout.reference, layout.feedback)
    gaps = [place for place in full.positions if place not in layout.positions]
    if not 0 <= extra <= len(gaps):
        raise InputError(f"the layout has room for {len(gaps)} more taps, not {extra}")
    equations = Equations(response, full, target, source)
    correlation, cross = equations.correlation, equations.cross_correlation
    correlation = correlation + 1e-12 * correlation[0, 0] * np.eye(len(cross))
    fixed = [*layout.positions, *range(full.length, len(cross))]

    def explained(places: Iterable[int]) -> float:
        rows = [*fixed, *places]
        taps = np.linalg.solve(correlation[np.ix_(rows, rows)], cross[rows])
        return float(np.vdot(cross[rows], taps).real)

    def extended(places: tuple[int, ...]) -> tuple[int, ...]:
        return max(((*places, gap) for gap in gaps if gap not in places), key=explained)

    chosen: tuple[int, ...] = ()
    if comb(len(gaps), extra) <= EXHAUSTIVE:
        chosen = max(combinations(gaps, extra), key=explained)
    else:
        for _ in range(extra):
            chosen = extended(chosen)
        for _ in range(2 * extra):
            chosen = extended(chosen[1:])
    hybrid = Layout(layout.positions + chosen, layout.reference, layout.feedback)
    return mmse(response, hybrid, target=target, source=source)


def best_span(
    response: Response,
    taps: int,
    feedback: int = 0,
    *,
    target: ArrayLike = (1,),
    source: Source = INDEPENDENT,
) -> dict[int, Solution]:
    """The best layout of `taps` forward taps for each span in symbols, the best span first.

    A span of S has S taps a symbol apart, and the rest in the best places between them.
    """
    spacing, found = response.samples_per_symbol, {}
    for span in range(1, taps + 1):
        if taps <= (span - 1) * spacing + 1:
            comb_of_taps = Layout.uniform(span, feedback=feedback, spacing=spacing)
            placed = best_reference(response, comb_of_taps, target=target, source=source).layout
            found[span] = best_extra_taps(
                response, placed, taps - span, target=target, source=source
            )
    return dict(sorted(found.items(), key=lambda item: item[1].mse))


def _best(solutions: Iterable[Solution]) -> Solution:
    return min(solutions, key=lambda solution: solution.mse)
