"""The bit-true model of a transversal equalizer."""

import numpy as np

from ..config import Config
from ..formats import Codes
from ..parts.bank import Bank
from ..parts.lock import Lock
from ..parts.slicer import Slicer
from ..parts.stepper import Stepper
from ..ports import COUNTER_WIDTH
from ..tables import ROTOR, lock_limits
from . import kernel, layout
from .blind import Blind
from .carrier import Loop, Oscillator
from .engine import TransversalEngine, carry_over


class BitTrue(TransversalEngine):
    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self._parts = (
            _layout(config, self._past),
            Slicer.of(config),
            lock_limits(config),
            Stepper.of(config),
            Blind.of(config),
            Loop.of(config),
        )

    def reset(self) -> None:
        super().reset()
        config, past = self.config, self._past
        self._banks = _banks(config)
        self._lines = kernel.Lines(
            samples=np.zeros((2, past * config.samples_per_symbol), np.int64),
            fed_back=np.zeros((2, past), np.int64),
            references=np.zeros((2, past), np.int64),
            journal=np.zeros((kernel.JOURNAL_ROWS, past), np.int64),
            scratch=np.zeros((4, max(config.forward.taps, config.feedback.taps)), np.int64),
        )
        self._state = kernel.State(
            Lock.at_rest(lock_limits(config)), Oscillator(0, 0), kernel.Correction(), kernel.Tally()
        )

    def _run_block(self, samples: Codes, flags: Codes) -> tuple[Codes, Codes, Codes]:
        lines, past, rate = self._lines, self._past, self.config.samples_per_symbol
        count = samples.shape[1] // rate
        self._lines = lines = lines._replace(
            samples=carry_over(lines.samples, past * rate, count * rate),
            fed_back=carry_over(lines.fed_back, past, count),
            references=carry_over(lines.references, past, count),
            journal=carry_over(lines.journal, past, count),
        )
        lines.samples[: len(samples), past * rate :] = samples
        levels = {"nonlinearity": self._nonlinearity} | self.controls
        controls = kernel.Controls(**{name: int(level) for name, level in levels.items()})
        out = np.empty((kernel.OUTPUT_ROWS, count), np.int64)
        shifts = self._energy_shifts(count)
        self._state = kernel.equalize(
            *self._parts, controls, self._banks, lines, flags, shifts, self._state, out
        )
        return out[kernel.ESTIMATE :], out[kernel.SYMBOL], out[kernel.LOCK_FLAG]

    def _energy_shifts(self, count: int) -> Codes:
        """NLMS divides by the power of two above the energy, which is a shift."""
        config = self.config
        if not config.adaptation.normalize:
            return np.zeros(count, np.int64)
        energies = self._energies((self._lines.samples**2).sum(axis=0)) + layout.energy_floor(
            config
        )
        return np.frexp(energies)[1].astype(np.int64) - 2 * config.formats.sample.frac

    def status(self) -> dict[str, int]:
        lock, oscillator, _, tally = self._state
        levels = {name: min(n, 2**COUNTER_WIDTH - 1) for name, n in tally._asdict().items()} | {
            "locked": int(lock.locked),
            "error_level": lock.error // self.config.lock.window,
            "carrier_phase": oscillator.phase,
            "carrier_frequency": oscillator.frequency,
        }
        return {field.name: levels[field.name] for field in self.ports.status}

    def read_taps(self) -> Codes:
        return np.array([self._taps(bank)[axis, place] for bank, axis, place in self._places])

    def write_tap(self, address: int, code: int) -> None:
        bank, axis, place = self._places[address]
        self._taps(bank)[axis, place] = code

    def _taps(self, bank: str) -> Codes:
        return getattr(self._banks, bank).accumulators[:, ::-1]


def _regressor(config: Config) -> int:
    special = {
        "frozen": kernel.NOTHING,
        "taylor": kernel.PREDICTOR,
        "zero-forcing": kernel.DECISIONS,
    }
    is_plain = "0" not in config.forward.mask and not config.adaptation.signs_data
    usual = kernel.SAMPLES if is_plain else kernel.SHAPED_SAMPLES
    return special.get(config.adaptation.algorithm, usual)


def _layout(config: Config, past: int) -> kernel.Layout:
    formats, forward, rate = config.formats, config.forward, config.samples_per_symbol
    product_frac = formats.tap.frac + formats.sample.frac
    turned_frac = layout.unturned_format(config).frac + ROTOR.frac
    forward_frac = turned_frac if config.carrier.tracking else product_frac
    feedback_frac = formats.tap.frac + formats.estimate.frac
    sum_frac = max(forward_frac, feedback_frac)
    return kernel.Layout(
        samples_per_symbol=rate,
        past=past,
        window_offset=rate - layout.window_lag(config) - forward.taps,
        cursor=forward.taps - 1 - forward.reference,
        present=np.array([int(mark) for mark in forward.mask[::-1]], np.int64),
        delay=config.adaptation.delay,
        regressor=_regressor(config),
        signs_data=config.adaptation.signs_data,
        uses_training=config.feedback.uses_training,
        forward_gain=1 << (sum_frac - forward_frac),
        feedback_gain=1 << (sum_frac - feedback_frac),
        drive_shift=forward_frac - formats.estimate.frac,
        estimate_shift=sum_frac - formats.estimate.frac,
        estimate_width=formats.estimate.width,
        sample_width=formats.sample.width,
        tap_frac=formats.tap.frac,
        correction_shift=layout.update_format(config).frac - formats.tap.frac,
    )


def _banks(config: Config) -> kernel.Banks:
    formats, adaptation = config.formats, config.adaptation
    update = layout.update_format(config).frac
    forward_data = {
        kernel.PREDICTOR: formats.tap.frac,
        kernel.DECISIONS: formats.estimate.frac,
    }.get(_regressor(config), 0 if adaptation.signs_data else formats.sample.frac)
    feedback_data = 0 if adaptation.signs_data else formats.estimate.frac
    return kernel.Banks(
        Bank.of(config, config.forward.initial, update + forward_data, leakage=adaptation.leakage),
        Bank.of(config, config.feedback.initial, update + feedback_data),
        Bank.of(config, (0j,) * config.forward.taps, update),
    )
