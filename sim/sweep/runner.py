"""Error rates of several configurations over SNR."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from itertools import count, pairwise
from pathlib import Path

import numpy as np

from tapsmith.model import Config

from ..links import Link
from . import workers as pools
from .checkpoint import Checkpoint
from .job import Job, fitted
from .plan import Plan, Point
from .tally import Tally

Running = dict["Future[Tally]", tuple[Point, int]]


def points_of(
    configs: Mapping[str, Config], link: Link, snrs_db: Iterable[float], plan: Plan
) -> list[Point]:
    snrs = list(snrs_db)
    return [
        Point(name, config, fitted(link, config).replace(snr_db=float(snr)), plan)
        for name, config in configs.items()
        for snr in snrs
    ]


def sweep(
    configs: Mapping[str, Config],
    link: Link,
    snrs_db: Iterable[float],
    plan: Plan | None = None,
    *,
    workers: int = 1,
    scheduler: str | None = None,
    checkpoint: Path | None = None,
    on_progress: Callable[[Sequence[Point]], None] = lambda points: None,
) -> list[Point]:
    """A finished point for each named configuration at each SNR.

    The link takes its constellation and samples a symbol from each configuration. More than one
    worker means new processes, so a script needs the usual `if __name__ == "__main__"`.
    """
    points = points_of(configs, link, snrs_db, plan or Plan())
    saved = Checkpoint(checkpoint, points) if checkpoint else None
    on_progress(points)
    if all(point.done for point in points):
        return points
    running: Running = {}

    def collect(finished: Iterable["Future[Tally]"]) -> None:
        for future in finished:
            point, run = running[future]
            point.record(run, future.result())
            del running[future]
        if saved:
            saved.save()

    try:
        with pools.cluster(scheduler) if scheduler else pools.local(workers) as pool:
            if not scheduler:
                _compile(points)
            while not all(point.done for point in points):
                _top_up(points, running, pool)
                collect(wait(running, return_when=FIRST_COMPLETED).done)
                on_progress(points)
    finally:
        collect([f for f in running if f.done() and not f.cancelled() and not f.exception()])
    return points


def _compile(points: Sequence[Point]) -> None:
    """Once, here, while the workers start, and not in every one of them at the same time."""
    for point in {point.name: point for point in points if not point.done}.values():
        Job(point.config, point.link, 1, 0, 0, point.plan.engine).run()


def _top_up(points: Sequence[Point], running: Running, pool: pools.Workers) -> None:
    """Give each open point a run before any gets a second, which it may turn out not to need."""
    busy = {id(point): set[int]() for point in points}
    for point, run in running.values():
        busy[id(point)].add(run)
    candidates, capacity = [point for point in points if not point.done], pool.capacity()
    while candidates and len(running) < capacity:
        point = min(candidates, key=lambda point: len(busy[id(point)]))
        taken = busy[id(point)] | point.ahead.keys()
        run = next(run for run in count(point.tally.runs) if run not in taken)
        if job := point.job(run):
            running[pool.submit(job)] = point, run
            busy[id(point)].add(run)
        else:
            candidates = [other for other in candidates if other is not point]


def crossing(points: Iterable[Point], error_rate: float) -> float | None:
    """The SNR at which one configuration's curve falls through an error rate for the last time."""
    curve = sorted(points, key=lambda point: point.snr_db)
    for above, below in reversed(list(pairwise(curve))):
        if above.tally.ber > error_rate >= below.tally.ber > 0:
            rates = np.log([below.tally.ber, above.tally.ber])
            return float(np.interp(np.log(error_rate), rates, [below.snr_db, above.snr_db]))
    return None


def snr_needed(
    config: Config, link: Link, error_rate: float, plan: Plan, *, low: float = 4, high: float = 30
) -> float | None:
    """The SNR for an error rate, bracketed to half a dB and interpolated; None if above `high`."""
    grid, tried = np.arange(low, high + 0.25, 0.5), []
    below, above = -1, len(grid)
    while above - below > 1:
        middle = (below + above) // 2
        tried += sweep({"": config}, link, [grid[middle]], plan)
        below, above = (middle, above) if tried[-1].tally.ber > error_rate else (below, middle)
    if above == len(grid):
        return None
    return crossing(tried, error_rate) or float(grid[above])
