"""Godard's joint carrier tracking: a second-order loop after the forward taps."""

import math

from amaranth import Value, signed

from tapsmith.model.interface.tables import ROTOR_INDEX_WIDTH
from tapsmith.model.transversal import layout
from tapsmith.model.transversal.layout import (
    FREQUENCY_LEAK_SHIFT,
    FREQUENCY_WIDTH,
    INNER_GAIN_SHIFT,
    PHASE_WIDTH,
)

from ..datapath.journal import Journal
from ..datapath.pipeline import Word
from ..datapath.products import Coded, multiply
from ..datapath.rotor import rotor_at
from ..interface import Core
from ..outline import part

_JOB = "Turns the forward sum back by the carrier's phase, which a second-order loop follows."


class CarrierLoop:
    """Drives `core.carrier_phase` and `core.carrier_frequency`."""

    @part("carrier", _JOB)
    def __init__(self, core: Core, journal: Journal) -> None:
        config, estimate = core.config, core.config.formats.estimate
        self._config, self._journal = config, journal
        growth = int(config.alphabet.peak).bit_length() + 1
        shape = signed(estimate.width + estimate.frac + growth)
        error = journal.read("phase_error", shape, frac=2 * estimate.frac)
        pipe = error.pipe
        nudge, push = (
            error.scaled(round(math.log2(gain))).round(PHASE_WIDTH)
            if gain
            else pipe.constant(0, frac=PHASE_WIDTH)
            for gain in layout.loop_gains(config)
        )
        nudge, push = nudge.named("phase_nudge"), push.named("frequency_push")
        if nominal := layout.nominal_frequency(config):
            nudge = (nudge + pipe.constant(nominal, frac=PHASE_WIDTH)).cut()
        stage = max(error.cut().clock, nudge.clock)
        phase = pipe.state("phase", PHASE_WIDTH, stage, frac=PHASE_WIDTH)
        frequency = pipe.state("frequency", signed(FREQUENCY_WIDTH), stage, frac=PHASE_WIDTH)
        leak = frequency.scaled(-FREQUENCY_LEAK_SHIFT).floor(PHASE_WIDTH)
        with pipe.one_clock():
            # A phase is the one thing that is meant to wrap.
            pipe.commit(phase, phase + frequency + nudge)
            drifted = frequency + push - leak.where(~journal.read("locked"))
            pipe.commit(frequency, drifted.clip(FREQUENCY_WIDTH)[0])
        self._angle = phase.floor(ROTOR_INDEX_WIDTH)
        pipe.m.d.comb += [
            core.carrier_phase.eq(phase.value),
            core.carrier_frequency.eq(frequency.value),
        ]

    @part("carrier", _JOB)
    def derotate(self, forward: list[Word]) -> list[tuple[Word, Word]]:
        """Each lane's forward sum with the carrier's phase taken off, and whether it clipped."""
        self._rotor = rotor_at(self._angle.not_before(forward[0].clock - 1))
        narrowed = [word.resize(layout.unturned_format(self._config)) for word in forward]
        return [
            (
                multiply(self._rotor, word, conjugate=True).named(
                    "derotated", "The sum, turned back."
                ),
                flag,
            )
            for word, flag in narrowed
        ]

    @part("error_rotator", "Turns the error back to the phase of the samples.")
    def rotate(self, error: Word) -> tuple[Word, Word]:
        """An error turned back to the phase of the samples."""
        return (
            multiply(self._rotor, error)
            .named("rotated_error")
            .resize(self._config.formats.estimate)
        )

    @part("carrier", _JOB)
    def steer(self, error: Word, reference: Coded, locked: Word, trained: Word) -> None:
        _, lead = multiply(reference, error, conjugate=True).named("correlation").axes
        lag = (-lead).cut()
        if self._config.carrier.inner_start:
            # Of four levels, the inner two have the indices 01 and 10.
            real, imag = reference.index.map(Value.xor, "is_inner").axes
            lag = lag.where(locked | trained, lag.scaled(INNER_GAIN_SHIFT).where(real & imag)).cut()
        self._journal.write(phase_error=lag, locked=locked)
