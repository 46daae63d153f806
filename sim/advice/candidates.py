"""The equalizers worth trying on a link. The closed forms choose sizes and starting taps."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tapsmith.model import Config, ConfigError, Constellation, load_config
from tapsmith.model.config.receivers.mlse import MOST_STATES
from tapsmith.model.design import Layout, Solution, best_reference
from tapsmith.model.rules.steps import power_below
from tapsmith.model.symbols.constellation import TARGETS

from ..links import Link
from ..links.link import LINK_KEYS
from .demand import Demand

FORWARD_SPANS = (1, 2, 3, 4, 5, 7, 9, 11, 15, 21, 31)
FEEDBACK_TAPS = (0, 1, 2, 3, 4, 6, 8, 12, 16)
SHORTFALLS_DB = (0.1, 1, 3)
"""For each, the smallest layout within this of the best of its kind is tried."""
LMS_EXCESS_DB = 0.3
TAP_HEADROOM = 1.5
NEARLY = 0.75
"""Where no layout keeps up, those with this share of the fastest one's rate are tried."""

Settings = dict[str, Any]


def cost(config: Config) -> float:
    """A rough size for ranking: real multipliers at one symbol a clock, an adder a quarter of one.

    An RLS core is folded, so it is smaller than this and as many times slower.
    """
    alphabet, feedback, forward = config.alphabet, config.feedback, config.forward.total
    if config.family == "mlse":
        return alphabet.axes * (1 << alphabet.code_width * config.mlse.taps) + config.mlse.span
    if config.family == "rls":
        return 1.5 * (forward + feedback.taps + 1) ** 2 * alphabet.axes**2
    update = 0.25 if config.adaptation.signs_error or config.adaptation.signs_data else 1
    by_sign = feedback.nonlinearity == "hard" and alphabet.levels == 2
    total = forward * (1 + update) + feedback.taps * (0.5 if by_sign else 1 + update)
    total += (config.sequence.states - 1) * (1 + feedback.taps / 2)
    if config.family == "two-pass":
        second = config.two_pass
        total += 2 * (second.forward_taps + second.future_taps + second.feedback_taps)
    return total * alphabet.axes**2


def crowding_db(alphabet: Constellation) -> float:
    """The further SNR that a partial response needs: more energy, with the same point spacing."""
    return float(10 * np.log10(alphabet.energy / Constellation(alphabet.name).energy))


class Candidates:
    """Equalizers that `overrides` allow, sized for an output SNR of `goal_db` if it can be had.

    Each comes in the form, by architecture and lanes, that `demand` calls for.
    """

    def __init__(
        self,
        link: Link,
        goal_db: float,
        budget: float,
        overrides: Mapping[str, Any],
        demand: Demand,
    ) -> None:
        self._base = {name: getattr(link, name) for name in LINK_KEYS}
        self._base["carrier.tracking"] = bool(link.carrier_offset)
        self._link, self._overrides, self._demand = link, overrides, demand
        load_config(self._base, overrides)
        ladder = _ladder(link, self._base, budget)
        goal_db += crowding_db(link.alphabet)
        self._sizes = []
        for kind in self._kinds(ladder):
            best = max(solution.unbiased_snr_db for solution in kind)
            aims = [best - gap for gap in SHORTFALLS_DB] + [
                min(goal_db, best) - gap for gap in (0, 1)
            ]
            aims.append(min(goal_db + LMS_EXCESS_DB, best - LMS_EXCESS_DB))
            self._sizes += [next(s for s in kind if s.unbiased_snr_db >= aim) for aim in aims]
        self._likeliest = self._sizes[-1]

    def _kinds(self, ladder: list[Solution]) -> list[list[Solution]]:
        """Linear sizes and all sizes; last, if some cannot keep up, those that come nearest."""
        forms = {}
        for solution in ladder:
            sizes = {"forward.taps": solution.layout.length}
            sizes["feedback.taps"] = solution.layout.feedback
            with suppress(ConfigError):
                forms[solution] = self._demand.form(self._base | sizes, self._overrides)
        paces = {solution: form.pace for solution, form in forms.items() if form.fits}
        # With lanes, a feedback tap can cost more than many forward ones.
        nearest = sorted(
            (solution for solution, pace in paces.items() if pace >= NEARLY * max(paces.values())),
            key=lambda solution: (-paces[solution], forms[solution].cells.area),
        )
        if 1 in paces.values():
            nearest = [solution for solution in nearest if paces[solution] == 1]
        linear = [solution for solution in ladder if not solution.layout.feedback]
        is_limited = len(nearest) < len(ladder) or any(f.config.lanes > 1 for f in forms.values())
        return [linear, ladder, *([nearest] if nearest and is_limited else [])]

    def transversal(self) -> list[Config]:
        """Many sizes, and other updates and nonlinearities at the likeliest size."""
        link, plain = self._link, _transversal(self._likeliest)
        step = self._demand.form(self._base | plain, {}).config.adaptation.step
        variants: list[Settings] = [{"adaptation.algorithm": "sign-sign"}]
        variants += [
            {"adaptation.step": step * k} for k in ((4, 16) if link.variation else (0.25,))
        ]
        if self._likeliest.layout.feedback:
            # This slope makes tanh the posterior mean of a symbol.
            slope = min(max(power_below(1.4 * link.alphabet.axes / self._likeliest.mse), 1.0), 8.0)
            variants += [{"feedback.nonlinearity": name} for name in ("tanh", "limiter")]
            variants += [
                {"feedback.nonlinearity": "tanh", "feedback.slope": c} for c in (slope, "auto")
            ]
        return self._allowed([*map(_transversal, self._sizes), *(plain | v for v in variants)])

    def heavier(self) -> list[Config]:
        """The sequence detector, least squares, the two-pass canceller and Viterbi's."""
        plain = _transversal(self._likeliest)
        least_squares = {key: value for key, value in plain.items() if key != "formats.tap"}
        least_squares["adaptation.algorithm"] = "rls"
        sequence = plain | {"sequence.states": 4}
        two_pass = plain | {"structure": "two-pass"}
        return self._allowed([sequence, least_squares, two_pass, _viterbi(self._link)])

    def _allowed(self, wanted: list[Settings]) -> list[Config]:
        found = {}
        for settings in wanted:
            with suppress(ConfigError):
                config = self._demand.form(self._base | settings, self._overrides).config
                found[config.digest] = config
        return sorted(found.values(), key=cost)


def _ladder(link: Link, base: Settings, budget: float) -> list[Solution]:
    """The best reference for each size that fits the budget, the smallest size first."""
    sizes: dict[Layout, float] = {}
    for span in FORWARD_SPANS:
        for feedback in FEEDBACK_TAPS:
            taps = span * link.samples_per_symbol
            size = cost(load_config(base | {"forward.taps": taps, "feedback.taps": feedback}))
            if size <= budget or not sizes:
                sizes[Layout.uniform(taps, feedback=feedback)] = size
    return [
        best_reference(link.response, layout, target=TARGETS[link.target])
        for layout in sorted(sizes, key=sizes.__getitem__)
    ]


def _transversal(solution: Solution) -> Settings:
    """It starts from the best taps, so the eye is open at once, with or without training."""
    layout, taps = solution.layout, np.concatenate([solution.forward, solution.feedback])
    settings = {
        "forward.taps": layout.length,
        "forward.reference": layout.reference,
        "forward.initial": _rounded(solution.forward),
        "feedback.taps": layout.feedback,
    }
    if layout.feedback:
        settings["feedback.initial"] = _rounded(solution.feedback)
    largest = max(abs(taps.real).max(), abs(taps.imag).max(), 1)
    whole_bits = int(np.ceil(np.log2(TAP_HEADROOM * largest)))
    return settings | {"formats.tap": {"width": 16, "frac": max(15 - whole_bits, 0)}}


def _viterbi(link: Link) -> Settings:
    """The shortest trellis that holds all but a small part of the response, or else the longest."""
    response = link.response
    longest = max((MOST_STATES.bit_length() - 1) // link.alphabet.code_width + 1, 2)
    taps = np.pad(response.taps, (0, longest))
    power = response.energy * abs(taps) ** 2
    for length in range(2, longest + 1):
        held = np.convolve(power, np.ones(length), "valid")
        if power.sum() - held.max() < 0.02 * response.noise_variance:
            break
    initial = _rounded(taps[np.argmax(held) :][:length])
    return {"structure": "mlse", "mlse.taps": length, "mlse.initial": initial}


def _rounded(taps: NDArray[Any]) -> list[complex]:
    return (taps.round(5) + 0).tolist()
