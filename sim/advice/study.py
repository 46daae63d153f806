"""What the closed forms say about a link."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tapsmith.model import design
from tapsmith.model.design import Convergence, Layout, Response, Solution, Source
from tapsmith.model.design.solvers import INDEPENDENT
from tapsmith.model.errors import InputError

from ..links import Link

PHASES = np.linspace(-0.5, 0.5, 21)


@dataclass(frozen=True, eq=False)
class Solved:
    """One layout. The taps are for the channel's own gain, the steps for an equalizer's level."""

    samples_per_symbol: int
    mmse: Solution
    zero_forcing: Solution
    convergence: Convergence

    @property
    def layout(self) -> Layout:
        return self.mmse.layout


@dataclass(frozen=True, eq=False)
class Study:
    """Linear, feedback, fractional and hybrid layouts that all span `taps` symbols."""

    link: Link
    taps: int = 11
    feedback: int = 6
    extra: int = 3
    """The hybrid's taps between those a symbol apart."""
    reference: int | None = None
    """In symbols from the newest sample; by default the best for each layout."""
    target: tuple[complex, ...] = (1,)
    source: Source = INDEPENDENT

    def __post_init__(self) -> None:
        if self.reference is not None and not 0 <= self.reference < self.taps:
            raise InputError(f"the reference must be a tap from 0 to {self.taps - 1}")
        if self.extra > (room := (self.taps - 1) * (self.rate - 1)):
            raise InputError(f"{self.taps} taps have room for {room} extra, not {self.extra}")

    @property
    def rate(self) -> int:
        """Samples a symbol of the fractional and hybrid layouts."""
        return max(self.link.samples_per_symbol, 2)

    def response(self, rate: int = 1, phase: float = 0.0) -> Response:
        """At the channel's own gain. The noise is that of the link, whatever the phase."""
        shifted = float(np.clip(self.link.phase + phase, -1, 1))
        return self.link.replace(samples_per_symbol=rate, level=None, phase=shifted).response

    def _mmse(self, response: Response, layout: Layout) -> Solution:
        return design.mmse(response, layout, target=self.target, source=self.source)

    def _placed(self, response: Response, taps: int, feedback: int, spacing: int) -> Layout:
        layout = Layout.uniform(taps, feedback=feedback, spacing=spacing)
        if self.reference is not None:
            return Layout(layout.positions, self.reference * response.samples_per_symbol, feedback)
        return design.best_reference(
            response, layout, target=self.target, source=self.source
        ).layout

    def _hybrid(self, extra: int) -> Solution:
        return design.best_extra_taps(
            self._fine, self._comb, extra, target=self.target, source=self.source
        )

    @cached_property
    def _fine(self) -> Response:
        return self.response(self.rate)

    @cached_property
    def _comb(self) -> Layout:
        return self._placed(self._fine, self.taps, 0, self.rate)

    @cached_property
    def layouts(self) -> dict[str, Solved]:
        coarse = self.response()
        layouts = {
            "linear": (coarse, self._placed(coarse, self.taps, 0, 1)),
            "dfe": (coarse, self._placed(coarse, self.taps, self.feedback, 1)),
            "fractional": (self._fine, self._placed(self._fine, self.taps * self.rate, 0, 1)),
            "hybrid": (self._fine, self._hybrid(self.extra).layout),
        }
        return {name: self._solved(*pair) for name, pair in layouts.items()}

    def _solved(self, response: Response, layout: Layout) -> Solved:
        rate = response.samples_per_symbol
        levelled = self.link.replace(samples_per_symbol=rate, level=1.0).response
        return Solved(
            rate,
            self._mmse(response, layout),
            design.zero_forcing(response, layout, target=self.target),
            Convergence.of(levelled, layout, target=self.target, source=self.source),
        )

    @cached_property
    def by_reference(self) -> dict[str, NDArray[np.float64]]:
        """The SNR in dB for each reference tap."""
        response = self.response()
        return {
            name: np.array(
                [
                    self._mmse(response, Layout.uniform(self.taps, place, feedback)).snr_db
                    for place in range(self.taps)
                ]
            )
            for name, feedback in (("linear", 0), ("dfe", self.feedback))
        }

    @cached_property
    def by_extra_taps(self) -> list[Solution]:
        """The best hybrid with 0, 1, ... extra taps."""
        most = min((self.taps - 1) * (self.rate - 1), max(self.extra, 6))
        return [self._hybrid(extra) for extra in range(most + 1)]

    @cached_property
    def by_span(self) -> dict[int, Solution]:
        """The best hybrid of `taps` taps for each span, the best span first."""
        return design.best_span(self._fine, self.taps, target=self.target, source=self.source)

    @cached_property
    def by_phase(self) -> dict[str, NDArray[np.float64]]:
        """The SNR in dB of each layout at `PHASES`, its taps solved afresh."""
        responses = {rate: [self.response(rate, p) for p in PHASES] for rate in (1, self.rate)}
        return {
            name: np.array(
                [self._mmse(r, s.layout).snr_db for r in responses[s.samples_per_symbol]]
            )
            for name, s in self.layouts.items()
        }
