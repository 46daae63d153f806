"""A core's LUTs and multipliers, from its taps and word lengths.

The LUTs for each bit are fitted to cores packed for the ECP5.
"""

import math
from dataclasses import dataclass

from tapsmith.model.config import Config
from tapsmith.model.config.lanes import fast_fir_levels
from tapsmith.model.config.sections import FEW_LEVELS

from .device import ANY_ECP5, Device

LUTS_FOR_A_MULTIPLIER = 300
"""About what an 18 × 18 block would take in logic; it puts the two on one scale."""

_CONTROL_LUTS = 1000
_ACCUMULATOR_LUTS_A_BIT = 3.4
_CARRIER_LUTS = 900
_FRONT_END = 9500, 17


@dataclass(frozen=True)
class Cells:
    luts: int = 0
    multipliers: int = 0

    def __add__(self, other: "Cells") -> "Cells":
        return Cells(self.luts + other.luts, self.multipliers + other.multipliers)

    def __mul__(self, count: float) -> "Cells":
        return Cells(round(self.luts * count), math.ceil(self.multipliers * count))

    @property
    def area(self) -> int:
        """In LUTs, the multipliers included."""
        return self.luts + LUTS_FOR_A_MULTIPLIER * self.multipliers

    def fit(self, device: Device) -> bool:
        return self.luts <= device.luts and self.multipliers <= device.multipliers


def estimate_cells(config: Config, device: Device = ANY_ECP5) -> Cells:
    parts = _Parts(config, device)
    cells = {"mlse": parts.viterbi, "rls": parts.least_squares}.get(
        config.family, parts.transversal
    )()
    if config.front_end.ratio:
        luts, multipliers = _FRONT_END
        cells += Cells(luts) + parts.product(16, 16) * multipliers
    return cells


class _Parts:
    def __init__(self, config: Config, device: Device) -> None:
        self._config, self._device, self._axes = config, device, config.alphabet.axes
        formats = config.formats
        self._tap, self._sample = formats.tap.width, formats.sample.width
        self._estimate, self._accumulator = formats.estimate.width, formats.accumulator.width

    def product(self, a: int, b: int) -> Cells:
        """A real product, and the adder that it goes into."""
        if not self._device.multipliers:
            return Cells(2 * a * b + a + b)
        width = self._device.multiplier_width
        blocks = math.ceil(a / width) * math.ceil(b / width)
        return Cells(blocks * (a + b + 4), blocks)

    def _term(self, a: int, b: int) -> Cells:
        """The same for real or complex factors, as the constellation is."""
        return self.product(a, b) if self._axes == 1 else self.product(a + 1, b) * 3

    def viterbi(self) -> Cells:
        config = self._config
        branches = 1 << config.alphabet.code_width * config.mlse.taps
        return Cells(_CONTROL_LUTS + 300 * config.mlse.span + 150 * branches * self._axes)

    def least_squares(self) -> Cells:
        taps = self._config.forward.total + self._config.feedback.taps
        return (Cells(3200 + 120 * taps) + self.product(36, 24) * 4.5) * self._axes**1.5

    def transversal(self) -> Cells:
        config = self._config
        cells = self._pass(config.forward.total, config.feedback.taps)
        if config.family == "two-pass":
            second = config.two_pass
            taps = second.forward_taps + second.future_taps + second.feedback_taps
            cells += self._pass(taps, 0) + Cells(800)
        if config.carrier.tracking:
            cells += Cells(_CARRIER_LUTS) + self._term(15, 16) * (1 + config.lanes)
        products = config.adaptation.rule.multipliers * self._axes
        cells += self.product(self._estimate, self._estimate) * products
        if config.adaptation.normalize:
            cells += self.product(self._sample, self._sample) * self._axes
        return cells

    def _pass(self, forward: int, feedback: int) -> Cells:
        config, rule = self._config, self._config.adaptation.rule
        side = (forward - 1) * (rule.side_filter is not None)
        if config.architecture == "folded":
            slot = self._term(self._tap, max(self._sample, self._estimate)) + self._update()
            return Cells(round(_CONTROL_LUTS * self._axes**0.7)) + slot * (2 if side else 1)
        phases, levels = config.samples_per_symbol, fast_fir_levels(config)
        products = sum(
            _fast_fir_products(len(range(at, forward, phases)), config.lanes, levels)
            for at in range(phases)
        )
        cells = Cells(_CONTROL_LUTS) + Cells(110 * self._axes) * config.lanes
        cells += self._term(self._tap, self._sample) * (products + side)
        cells += Cells(2 * self._sample * self._axes) * (forward * config.lanes - products)
        bits = self._axes * self._accumulator * (forward + feedback + side)
        cells += Cells(bits) * (_ACCUMULATOR_LUTS_A_BIT if rule.adapts else 1)
        if config.architecture == "pipelined":
            cells += Cells(700 + 5 * self._sample * forward * (config.lanes > 1))
        cells += self._update() * forward + self.product(self._tap, 14) * side
        if side:
            cells += self.product(self._sample, 14)
        return cells + self._feedback(feedback)

    def _update(self, datum: int = 0) -> Cells:
        config = self._config
        adaptation, width, datum = (
            config.adaptation,
            config.formats.update_width,
            datum or self._sample,
        )
        if not adaptation.rule.adapts:
            return Cells()
        if adaptation.signs_data or adaptation.signs_error:
            return Cells(width * self._axes**2) * (1 if adaptation.signs_data else 4)
        fits = 19 - self._axes
        shifter = Cells(2 * self._accumulator * self._axes) * (width > fits)
        smoothing = bool(adaptation.leakage) + 2 * bool(adaptation.averaging_shift)
        smoother = Cells(2 * self._accumulator * self._axes) * smoothing
        return self._term(min(width, fits), datum) + shifter + smoother

    def _feedback(self, taps: int) -> Cells:
        config = self._config
        feedback, levels = config.feedback, self._levels()
        if not taps:
            return Cells()
        if levels:
            # A multiple for every other level, a choice among them, and an adder.
            cancel = Cells(round(self._tap * self._axes**2 * (1.5 + 0.6 * levels)))
            update = Cells(
                round(config.formats.update_width * self._axes**2 * (0.5 + 0.3 * levels))
            )
        else:
            cancel, update = self._term(self._tap, self._estimate), self._update(self._estimate)
        loop = cancel * taps + Cells(0 if levels else 300 * self._axes)
        if config.sequence.states > 1:
            loop = (loop + Cells(150 * levels)) * config.sequence.states
        elif feedback.warm_up:
            loop *= feedback.warm_up + config.lanes - taps / 2
        elif config.lanes > 1:
            loop += Cells(self._tap + self._sample + 30) * (levels**taps * config.lanes)
        return loop + update * taps

    def _levels(self) -> int:
        """The values fed back on an axis, if they are few enough to need no multiplier; else 0."""
        feedback = self._config.feedback
        if feedback.switchable or feedback.nonlinearity == "limiter":
            return 0
        if feedback.nonlinearity == "hard":
            return self._config.alphabet.levels or 5
        return feedback.table_size * (feedback.table_size <= FEW_LEVELS)


def _fast_fir_products(taps: int, lanes: int, levels: int) -> int:
    if levels == 0 or taps < 2:
        return taps * lanes
    return 3 * _fast_fir_products(taps // 2, lanes // 2, levels - 1) + taps % 2 * lanes
