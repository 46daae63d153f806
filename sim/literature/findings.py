"""A published figure beside ours. Every verdict is worked out from what was just measured."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ..sweep import Point

REPRODUCED = "reproduced"
TREND = "trend holds"
"""The source's claim holds where a channel or a setting of ours stands in for one that we lack."""
DIFFERS = "not reproduced"
LOST = "cannot be tried"
VERDICTS = (REPRODUCED, TREND, DIFFERS, LOST)


@dataclass(frozen=True)
class Finding:
    source: str
    case: str
    published: str
    ours: str
    verdict: str


@dataclass(frozen=True)
class Plot:
    title: str
    xlabel: str
    ylabel: str
    curves: Mapping[str, tuple[ArrayLike, ArrayLike]]


@dataclass(frozen=True)
class Experiment:
    findings: Sequence[Finding]
    plots: Sequence[Plot] = ()
    sweeps: Mapping[str, Sequence[Point]] = field(default_factory=dict)


def listed(values: ArrayLike, places: int) -> str:
    return ", ".join(f"{value:.{places}f}" for value in np.atleast_1d(values))


def compared(
    source: str, case: str, published: ArrayLike, ours: ArrayLike, places: int, within: float = 0
) -> Finding:
    """Reproduced if ours round to the published digits, or lie `within` a stated distance."""
    close = np.all(abs(np.subtract(ours, published)) <= (within or 0.5 * 10.0**-places))
    case += f" (to within {within:g})" if within else ""
    verdict = REPRODUCED if close else DIFFERS
    return Finding(source, case, listed(published, places), listed(ours, places), verdict)


def claimed(
    source: str, case: str, published: str, ours: str, holds: object, *, stand_in: bool = False
) -> Finding:
    verdict = (TREND if stand_in else REPRODUCED) if holds else DIFFERS
    return Finding(source, case, published, ours, verdict)


def lost(source: str, case: str, published: str) -> Finding:
    return Finding(source, case, published, "the channel's figure is lost", LOST)


def measured(snr_db: float | None) -> float:
    """A crossing that a sweep did not find fails every comparison."""
    return np.nan if snr_db is None else snr_db
