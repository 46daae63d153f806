"""The narrowest formats that stay within a loss of floating point."""

import math
from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from tapsmith.model import Config, ConfigError, load_config

from ..links import Link
from ..sweep.trial import Trial

TRAINING = 20_000
SYMBOLS = 60_000
SINK = 0.85
ALLOWANCE = 0.9
"""The share of the loss that the search spends, so that other data stay within all of it."""
_WIDEST = {"sample": 18, "tap": 24, "estimate": 18, "accumulator": 40, "update_width": 28}
_STARTS = ("forward.initial", "feedback.initial", "mlse.initial")

Widths = dict[str, int]


class Loss:
    """How far a configuration's bit-true model falls short of floating point, on the same noise.

    On a still channel, good starting taps would hide updates that round to nothing. So this is the
    worst of three runs: as it is, from a plain start, and following a level that sinks.
    """

    def __init__(self, config: Config, link: Link) -> None:
        still = link.matching(config).take(SYMBOLS)
        level = np.interp(
            np.linspace(0, SYMBOLS, len(still.samples)), [TRAINING, SYMBOLS], [1, SINK]
        )
        self._blocks = still, replace(still, samples=still.samples * level), still
        self._ideal = list(self._snrs(config, "float"))

    def __call__(self, config: Config, give_up: float = math.inf) -> float:
        worst = -math.inf
        for ideal, snr in zip(self._ideal, self._snrs(config, "model"), strict=True):
            if (worst := max(worst, ideal - snr)) > give_up:
                break
        return worst

    def _snrs(self, config: Config, engine: str) -> Iterator[float]:
        plain = load_config({key: v for key, v in config.given.items() if key not in _STARTS})
        for start, block in zip((config, config, plain), self._blocks, strict=True):
            yield Trial.of(start, block, SYMBOLS, TRAINING, engine).snr_db(TRAINING)


def narrowest(
    config: Config, link: Link, loss_db: float, fixed: Mapping[str, Any]
) -> tuple[Config, float]:
    """The narrowed configuration, and its loss on other data. Formats in `fixed` stay."""
    names = [name for name in _WIDEST if not any(f"formats.{name}" in key for key in fixed)]
    names = [name for name in names if name != "update_width" or config.family != "rls"]
    usual = {name: _width(config, name) for name in names}
    searched, fresh = (Loss(config, link.replace(seed=link.seed + k)) for k in (0, 2))
    allowed = ALLOWANCE * loss_db

    def lost(widths: Widths, give_up: float = math.inf) -> float:
        try:
            narrowed = _with_widths(config, widths)
        except ConfigError:
            return math.inf
        coarse = "estimate" in widths and not _slices_finely(narrowed, loss_db)
        return math.inf if coarse else searched(narrowed, give_up)

    wide = {name: min(width + 6, _WIDEST[name]) for name, width in usual.items()}
    path = [usual if lost(usual) <= allowed / 4 else min(usual, wide, key=lost)]
    # Small shares first, so that no format spends the loss that another needs more.
    for share in (allowed / 8, allowed / 2, allowed):
        open_names = deque(names)
        while open_names:
            name = open_names.popleft()
            if lost(trial := path[-1] | {name: path[-1][name] - 1}, share) <= share:
                path.append(trial)
                open_names.append(name)
    # The last steps may have passed by luck, so go back to one that holds on other data.
    for widths in reversed(path):
        narrowed = _with_widths(config, widths)
        if (loss := fresh(narrowed)) <= loss_db:
            break
    return narrowed, loss


def _slices_finely(config: Config, loss_db: float) -> bool:
    """Rounding moves a threshold by half a step, which costs errors but hardly shows in the MSE."""
    shift = config.formats.estimate.step / 2 / config.alphabet.margin
    return (
        shift <= 1 - 10 ** (-loss_db / 20) or config.formats.estimate.width == _WIDEST["estimate"]
    )


def _width(config: Config, name: str) -> int:
    number = getattr(config.formats, name)
    return number if isinstance(number, int) else number.width


def _with_widths(config: Config, widths: Widths) -> Config:
    """Each format keeps its range."""
    settings = dict(config.given)
    for name, width in widths.items():
        if isinstance(number := getattr(config.formats, name), int):
            settings[f"formats.{name}"] = width
        else:
            settings[f"formats.{name}.width"] = width
            settings[f"formats.{name}.frac"] = number.frac + width - number.width
    return load_config(settings)
