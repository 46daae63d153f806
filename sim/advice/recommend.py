"""Try equalizers on a link in the bit-true model, and choose one."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from tapsmith.model import Config, load_config
from tapsmith.model.design import bit_error_rate
from tapsmith.model.design.metrics import snr_for
from tapsmith.model.errors import InputError

from ..links import Link
from ..links.link import LINK_KEYS
from ..sweep import Plan, Tally, sweep
from ..sweep.job import fitted
from ..sweep.trial import Trial
from .candidates import Candidates, cost, crowding_db
from .widths import narrowest

TRYOUT = Plan(errors=1000, max_symbols=400_000)
CONFIRMATION = Plan(errors=5000, max_symbols=1_000_000)
COUNTABLE = 30
"""With fewer errors than this, the output's SNR says more than the count."""
NEAR_ENOUGH_DB = 0.5
DEFAULT_TARGET, SPARE_DB = 1e-12, 6
BUDGET = 100


@dataclass(frozen=True)
class Tried:
    config: Config
    tally: Tally
    snr_db: float | None
    """At the output, unbiased. None where it does not tell the error rate."""

    @classmethod
    def on(cls, link: Link, config: Config, plan: Plan) -> "Tried":
        (point,) = sweep({"": config}, link, [link.snr_db or 0.0], plan)
        if config.structure != "transversal":
            return cls(config, point.tally, None)
        start = plan.training + plan.settling
        trial = Trial.of(config, link, start + 50_000, plan.training)
        return cls(config, point.tally, trial.unbiased_snr_db(start))

    @property
    def cost(self) -> float:
        return cost(self.config)

    @property
    def score_db(self) -> float:
        """The SNR at which a link without interference would make as many errors."""
        tally, constellation = self.tally, self.config.constellation
        if tally.errors >= COUNTABLE:
            return snr_for(tally.ber, constellation)
        low, high = tally.interval
        at_least = snr_for(high, constellation)
        at_most = snr_for(low, constellation) if low else np.inf
        if self.snr_db is None:
            return at_least
        return float(np.clip(self.snr_db - crowding_db(self.config.alphabet), at_least, at_most))

    @property
    def expected_ber(self) -> float:
        """Counted if it can be; else from Gaussian noise at the output's SNR, or an upper limit."""
        return bit_error_rate(self.score_db, self.config.constellation)


@dataclass(frozen=True)
class Advice:
    tried: list[Tried]
    chosen: Tried
    """The candidate that won, with its usual formats."""
    final: Tried
    """The same with its formats narrowed, on data that the search has not seen."""
    loss_db: float
    """Of `final` against floating point, on such data too."""

    @property
    def config(self) -> Config:
        return self.final.config


def recommend(
    link: Link,
    *,
    loss_db: float = 0.2,
    target_ber: float | None = None,
    budget: float = BUDGET,
    overrides: Mapping[str, Any] | None = None,
    on_progress: Callable[[float], None] = lambda share: None,
) -> Advice:
    """The smallest equalizer that meets `target_ber`, or else that is within 0.5 dB of the best.

    The default target is 1e-12 with 6 dB to spare. Equalizers that cost more than `budget` are
    tried and not chosen. `overrides` apply to every one.
    """
    if link.snr_db is None:
        raise InputError("a recommendation needs the link's SNR")
    link, overrides = link.replace(level=1.0, clock_offset_ppm=0.0), overrides or {}
    if fixed := {key.strip().lower() for key in overrides} & set(LINK_KEYS):
        raise InputError(f"{min(fixed)} belongs to the link; set it there, not as an override")
    fitted(link, load_config({"constellation": link.constellation}))
    # Even a stated target gets a margin, for the formats and the bursts that a Gaussian leaves out.
    spare = NEAR_ENOUGH_DB + loss_db if target_ber else SPARE_DB
    goal_db = snr_for(target_ber or DEFAULT_TARGET, link.constellation) + spare
    offered = Candidates(link, goal_db, budget, overrides)
    tried, configs = [], offered.transversal()
    for config in configs:
        tried.append(Tried.on(link, config, TRYOUT))
        on_progress(0.5 / len(configs))
    if all(entry.score_db < goal_db for entry in tried):
        tried += [Tried.on(link, c, TRYOUT) for c in offered.heavier() if c not in configs]
    if not tried:
        raise InputError("the overrides suit none of the equalizers that this link calls for")
    on_progress(0.2)
    chosen = _choose(tried, goal_db, budget)
    config, loss = narrowest(chosen.config, link, loss_db, overrides)
    on_progress(0.2)
    fresh = link.replace(seed=link.seed + 1)
    return Advice(tried, chosen, Tried.on(fresh, config, CONFIRMATION), loss)


def _choose(tried: list[Tried], goal_db: float, budget: float) -> Tried:
    affordable = [entry for entry in tried if entry.cost <= budget] or tried[:1]
    best = max(entry.score_db for entry in affordable)
    enough = goal_db if best >= goal_db else best - NEAR_ENOUGH_DB
    good = [entry for entry in affordable if entry.score_db >= enough]
    return min(good, key=lambda entry: (entry.cost, -entry.score_db))
