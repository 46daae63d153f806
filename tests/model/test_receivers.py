"""What the Viterbi, least-squares and two-pass receivers have in common with the rest."""

from itertools import pairwise

import numpy as np
import pytest

from support.receivers import decibels
from tapsmith.model import Equalizer, Mode, Result, bit_true_model, float_model, load_config
from tapsmith.sim.links import Link

PRESETS = ["mlse", "rls", "two-pass"]
CASES = [
    *((preset, {}, engine) for preset in PRESETS for engine in (bit_true_model, float_model)),
    ("rls", {"samples_per_symbol": 2, "constellation": "qpsk"}, bit_true_model),
    ("two-pass", {"samples_per_symbol": 2, "constellation": "pam4"}, bit_true_model),
    ("rls", {"rls.form": "kalman"}, float_model),
    ("rls", {"rls.form": "lattice", "feedback.taps": 0}, float_model),
    ("mlse", {"mlse.estimator": "least-squares"}, float_model),
    ("mlse", {"mlse.estimator": "seshadri", "mlse.block": 200}, float_model),
]
OPEN_EYE = Link([0.1, 1, 0.2, -0.05], snr_db=22)


@pytest.fixture(params=CASES, ids=lambda case: f"{case[0]} {case[1]} {case[2].__name__}")
def equalizer(request):
    preset, settings, engine = request.param
    config = load_config(preset, settings)
    return Equalizer(config, engine(config))


def test_chunks_and_resets_change_nothing(equalizer):
    rate = equalizer.config.samples_per_symbol
    block = Link("proakis-b", snr_db=15).matching(equalizer.config).take(5000)
    whole = equalizer.equalize(block.samples, block.symbols[:300])
    status, taps = equalizer.status, equalizer.taps

    equalizer.reset()
    cuts = [0, *range(40), *range(40, 700, 7), 5000 * rate]
    parts = [equalizer.process([], block.symbols[:300])]
    parts += [equalizer.process(block.samples[a:b]) for a, b in pairwise(cuts)]
    pieced = Result.join(*parts, equalizer.flush())

    np.testing.assert_equal(vars(pieced), vars(whole))
    np.testing.assert_equal((equalizer.status, equalizer.taps), (status, taps))


def test_an_open_eye_needs_no_training_even_after_silence(equalizer):
    config = equalizer.config
    block = OPEN_EYE.matching(config).take(4000)
    result = equalizer.equalize(np.pad(block.samples, (10_000 * config.samples_per_symbol, 0)))
    assert not result.locked[:10_000].any()
    result, sent = result[12_000:-20], block.symbols[2000:-20]
    assert result.locked.all()
    np.testing.assert_array_equal(result.decision, sent)
    assert decibels(result.estimate - sent) < decibels(sent) - 20


def test_frozen_taps_stand_still(equalizer):
    stream = OPEN_EYE.matching(equalizer.config).stream()
    equalizer.process(stream.take(1500).samples)
    equalizer.mode = Mode.FROZEN
    equalizer.process(stream.take(50).samples)
    taps = equalizer.engine.read_taps()
    equalizer.process(-0.5 * stream.take(1500).samples)
    np.testing.assert_array_equal(equalizer.engine.read_taps(), taps)


@pytest.mark.parametrize("preset", PRESETS)
def test_lock_drops_with_a_new_channel_and_a_preamble_brings_it_back(preset):
    equalizer = Equalizer(preset)
    before = Link([1, 0.5], snr_db=25).take(6000)
    assert equalizer.process(before.samples, before.symbols[:2000]).locked[-1]
    after = Link([0.7, -1, -0.8], snr_db=25, seed=1).take(9000)
    equalizer.mode = Mode.FROZEN
    assert not equalizer.process(after.samples[:1000]).locked[-1]
    equalizer.mode = Mode.TRAINING
    result = equalizer.equalize(after.samples[1000:], after.symbols[1000:6000])
    assert result.locked[-2000:-20].all()
    np.testing.assert_array_equal(result.decision[-2000:-20], after.symbols[-2000:-20])


@pytest.mark.parametrize("preset", PRESETS)
def test_the_pcie_capture_comes_out_without_error(preset, captures):
    samples = np.load(captures / "pcie-gen1_1sps.npy")
    result = Equalizer(preset).equalize(samples / samples.std())[10_000:-20]
    np.testing.assert_array_equal(result.decision, np.sign(samples[10_000:-20]))
    assert decibels(result.estimate - result.decision) < -18, "it starts from -11.7 dB"
