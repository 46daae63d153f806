import numpy as np
import pytest

from support.receivers import decibels, error_rate, every_path, misses, noise, receive
from tapsmith.model import Equalizer, bit_true_model, float_model, load_config
from tapsmith.sim.links import Drift, Link

MLSE = load_config("mlse")
ENGINES = pytest.mark.parametrize("engine", [bit_true_model, float_model])
B = [0.407, 0.815, 0.407]


@ENGINES
@pytest.mark.parametrize(
    ("name", "channel", "count"),
    [("pam2", [0.75, 0.5, -0.375], 13), ("pam4", [0.75, 0.625], 7), ("qpsk", [0.75, 0.625j], 7)],
)
def test_it_takes_the_path_of_exhaustive_search(engine, name, channel, count):
    taps, rng = len(channel), np.random.default_rng(0)
    settings = {"mlse": {"taps": taps, "initial": channel}, "adaptation.mode": "frozen"}
    config = MLSE.replace(settings | {"constellation": name})
    # One detector for each symbol, with the depth that decides it at the block's last sample.
    depths = [config.replace({"mlse.depth": depth}) for depth in range(count - 1, taps - 1, -1)]
    paths, wrong = every_path(config.alphabet.points, count + taps - 1), 0
    for _ in range(12):
        sent = paths[rng.integers(len(paths))]
        samples = np.convolve(sent, channel, "valid") + 0.6 * noise(rng, count, name == "qpsk")
        samples = np.round(samples * 512) / 512
        parts = misses(paths, channel, samples).astype(complex).view(float)
        if engine is bit_true_model:
            parts = (np.clip(np.floor(parts * 16), -64, 63) + 0.5) / 16
        distances = np.sum(parts**2, axis=1)

        found = [
            Equalizer(c, engine(c)).equalize(samples).decision[n] for n, c in enumerate(depths)
        ]

        agreeing = (paths[:, taps - 1 : count - 1] == found).all(axis=1)
        assert distances[agreeing].min() == distances.min()
        wrong += np.any(found != sent[taps - 1 : count - 1])
    assert wrong > 1, "with so little noise, any detector would agree"


def test_proakis_b_with_the_channel_learned():
    assert error_rate(MLSE, "proakis-b", 11.1, 1_000_000, 500) < 1e-3


def test_proakis_b_with_the_channel_known_gives_the_published_rate():
    known = MLSE.replace({"mlse.initial": B, "adaptation.mode": "frozen"})
    assert 0.7e-3 < error_rate(known, "proakis-b", 10.6, 1_000_000, 0) < 1.4e-3


def test_the_word_lengths_cost_little():
    fixed = error_rate(MLSE, "proakis-c", 12.0, 400_000, 500)
    assert 5e-4 < fixed < error_rate(MLSE, "proakis-c", 11.9, 400_000, 500, float_model)


@ENGINES
@pytest.mark.parametrize(
    ("name", "channel"),
    [
        *(("pam2", np.roll([1, 0.8, -0.6, 0.5, 0.7], shift)) for shift in range(5)),
        ("pam2", [0.8, 0, 0, 0, -1]),
        ("pam4", [1, 0.8, 0.5]),
        ("pam4", [0.5, 0.8, 1]),
        ("qpsk", [1j, 0.7, 0.5 - 0.5j]),
        ("qpsk", [0.6j, -0.7, 1]),
    ],
)
def test_it_learns_the_channel_wherever_the_strongest_tap_lies(engine, name, channel):
    config = MLSE.replace({"constellation": name})
    equalizer, result, sent = receive(config, Link(channel, snr_db=26), 3000, 300, engine)

    np.testing.assert_array_equal(result.decision[300:], sent[300:])
    assert result.locked[1000:].all()
    before = len(channel) - 1 - np.argmax(np.abs(channel))
    assert equalizer.status["window"] == before
    learned = equalizer.taps["channel"][before : before + len(channel)]
    # The zeros that flush the output pull at the taps a little.
    np.testing.assert_allclose(learned, channel / np.linalg.norm(channel), atol=0.06)


def test_the_estimate_carries_the_noise_of_the_channel():
    link = Link(B, snr_db=20, snr_convention="energy")
    _, result, sent = receive(MLSE, link, 20_000, 300)
    assert decibels((result.estimate - sent)[2000:]) == pytest.approx(-20, abs=0.3)


def test_its_own_decisions_follow_a_drifting_channel():
    link = Link("proakis-b", snr_db=20, variation=Drift(0.01, 100))
    equalizer, result, sent = receive(MLSE, link, 60_000, 500)
    assert np.mean(result.decision[500:] != sent[500:]) < 1e-3
    assert abs(equalizer.taps["channel"][3:6] - B).max() > 0.15


@pytest.mark.parametrize("level", [0.1, 1])
def test_noise_does_not_lock(level):
    samples = level * np.random.default_rng(0).normal(size=20_000)
    assert not Equalizer(MLSE).equalize(samples).locked[2000:].any()


@pytest.mark.parametrize(
    ("estimator", "training"), [("least-squares", 30), ("seshadri", 0), ("cumulants", 0)]
)
@pytest.mark.parametrize(
    ("name", "channel"), [("pam2", [0.6, -0.7, 1, 0.8]), ("qpsk", [0.8j, 1, 0.7])]
)
def test_a_block_estimator_is_right_from_the_start(estimator, training, name, channel):
    plain = MLSE.replace({"constellation": name})
    config = plain.replace({"mlse.estimator": estimator})
    block = Link(channel, snr_db=22).matching(config).take(20_000)
    samples = np.pad(block.samples, (700, 0))
    known = np.pad(block.symbols[:training], (700, 0), constant_values=np.nan)

    def errors(config):
        result = Equalizer(config, float_model(config)).equalize(samples, known)
        return np.count_nonzero(result.decision[710:-10] != block.symbols[10:-10])

    assert errors(config) == 0
    assert errors(plain) > 10


def test_training_tells_a_blind_estimator_the_sign():
    config = MLSE.replace({"mlse.estimator": "seshadri"})
    _, result, sent = receive(config, Link([0.6, -1, 0.7], snr_db=22), 3000, 8, float_model)
    np.testing.assert_array_equal(result.decision[5:], sent[5:])
