"""What the speed presets give up in error rate, near 1e-3 on Proakis A."""

import numpy as np
import pytest

from support.runs import equalizer, lined_up, run, snr_db
from tapsmith.sim.links import Link

FULL_TANH = {"adaptation.algorithm": "lms"}


def error_rate(preset, overrides, snr):
    result, sent = run(equalizer(preset, overrides), Link("proakis-a", snr), 2_000_000, 10_000)
    return np.mean((result.decision != sent)[20_000:])


@pytest.mark.parametrize(
    ("preset", "original", "snr"),
    [
        ("fast-dfe", ("dfe", {}), 7.8),
        ("fast-soft", ("sign-sign", FULL_TANH), 8.4),
        ("tiny", ("sign-sign", {}), 8.6),
    ],
)
def test_within_three_tenths_of_a_decibel_of_the_original(preset, original, snr):
    wanted = error_rate(*original, snr)
    assert 5e-4 < wanted < 2e-3
    assert error_rate(preset, {}, snr + 0.3) < wanted


@pytest.mark.parametrize("training", [0, 3000])
def test_fast_qam_finds_the_mmse_trained_or_blind(training):
    eq, link = equalizer("fast-qam"), Link([0.2j, 1, 0.5 - 0.3j, -0.2], 25)
    result, sent = run(eq, link, 60_000, training)
    measured = snr_db(lined_up(result.estimate, sent, 30_000), sent)
    assert measured == pytest.approx(link.mmse(eq.config).snr_db, abs=0.5)
