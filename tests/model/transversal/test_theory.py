"""The equalizers against closed forms, published figures and the textbook's own loop."""

from functools import cache

import numpy as np
import pytest

from support.runs import equalizer, run, settled_snr_db, snr_db
from tapsmith.sim.links import Link

both_engines = pytest.mark.parametrize("engine", ["model", "float"])


@cache
def taylor_error_rate(nonlinearity, snr=10.0, engine="model"):
    """Taylor's method: 510 training symbols, and errors counted from 2,000 symbols later."""
    rates = []
    for seed in range(4):
        eq = equalizer("taylor", {"feedback.nonlinearity": nonlinearity}, engine)
        result, sent = run(eq, Link("proakis-a", snr, seed=seed), 500_000, training=510)
        rates.append(np.mean((result.decision != sent)[2510:]))
    return np.mean(rates)


def test_soft_feedback_beats_hard_on_proakis_a():
    tanh, limiter, hard = map(taylor_error_rate, ("tanh", "limiter", "hard"))
    assert tanh <= 7e-4
    assert hard >= 2 * tanh
    assert tanh < limiter < hard


def test_fixed_point_costs_taylor_under_a_fifth_of_a_decibel():
    assert taylor_error_rate("tanh") < taylor_error_rate("tanh", 9.8, "float")


@both_engines
@pytest.mark.parametrize("seed", range(6))
def test_dfe_settles_near_the_mmse_on_random_channels(seed, engine):
    rng = np.random.default_rng(seed)
    taps = np.insert(rng.uniform(-0.5, 0.5, 5), rng.integers(0, 3), 1)
    link, eq = Link(taps.tolist(), rng.uniform(15, 30), seed=seed), equalizer("dfe", engine=engine)
    assert settled_snr_db(eq, link) == pytest.approx(link.mmse(eq.config).snr_db, abs=0.7)


@both_engines
@pytest.mark.parametrize("preset", ["linear", "dfe", "qam"])
@pytest.mark.parametrize("constellation", ["qpsk", "psk8", "qam16", "qam64"])
def test_complex_channels_come_within_a_decibel_of_the_mmse(preset, constellation, engine):
    eq = equalizer(preset, {"constellation": constellation}, engine)
    link = Link([0.2 - 0.1j, 1, 0.5j], 30)
    assert settled_snr_db(eq, link) == pytest.approx(link.mmse(eq.config).snr_db, abs=1)


@both_engines
@pytest.mark.parametrize("constellation", ["pam2", "pam4", "qam16"])
@pytest.mark.parametrize(
    "rule",
    [
        {"adaptation.algorithm": "nlms"},
        {"adaptation.algorithm": "sign-sign"},
        {"adaptation.algorithm": "sign-error"},
        {"adaptation.algorithm": "sign-data"},
        {"adaptation.averaging": "block"},
        {"adaptation.averaging": "low-pass"},
        {"adaptation.step": 0.0003},
        {"adaptation.delay": 60},
        {"samples_per_symbol": 3, "forward.mask": "10011010010", "forward.reference": 6},
    ],
    ids=str,
)
def test_every_update_rule_finds_the_mmse(rule, constellation, engine):
    # With no forward tap behind the cursor there is no slow mode to wait for.
    eq = equalizer("dfe", {"constellation": constellation, "forward.reference": 10} | rule, engine)
    link = Link([0.2, 1, 0.4j if constellation == "qam16" else 0.4, -0.2], 24)
    measured = settled_snr_db(eq, link, symbols=120_000, training=30_000)
    assert measured == pytest.approx(link.mmse(eq.config).snr_db, abs=1)


@both_engines
def test_zero_forcing_finds_langtons_taps(engine):
    rule = {"forward.taps": 3, "adaptation.algorithm": "zero-forcing", "adaptation.step": 2**-11}
    eq = equalizer("linear", rule, engine)
    run(eq, Link([0, 0.2, 0.9, -0.3, 0.1], 15, level=None), 60_000, training=60_000)
    assert eq.taps["forward"] == pytest.approx([-0.2140, 0.9631, 0.3448], abs=0.015)


def test_the_float_reference_is_the_textbook_loop():
    overrides = {
        "constellation": "qpsk",
        "adaptation.step": 2**-7,
        "adaptation.acquisition_gain": 1,
    }
    eq = equalizer("dfe", overrides, "float")
    block = Link([0.3, 1, 0.4j], 20, constellation="qpsk").take(400)
    padded = np.concatenate([np.zeros(3), block.samples, np.zeros(7)])
    g, f, z, expected = np.eye(11, dtype=complex)[7], np.zeros(6, complex), np.zeros(6), []
    for n, symbol in enumerate(block.symbols):
        x = padded[n : n + 11][::-1]
        expected.append(g @ x - f @ z)
        error = symbol - expected[-1]
        g, f = g + 2**-7 * error * x.conj(), f - 2**-7 * error * z.conj()
        z = np.concatenate([[symbol], z[:-1]])
    assert eq.equalize(block.samples, block.symbols).estimate == pytest.approx(expected, abs=1e-12)


def test_the_float_reference_is_taylors_algorithm():
    eq = equalizer(
        "taylor",
        {"adaptation.feedback_step": 5 / 1024, "adaptation.predictor_step": 13 / 512},
        "float",
    )
    block = Link("proakis-a", 20).take(400)
    padded = np.concatenate([block.samples, np.zeros(10)])
    g, a, f, z, delta, b, expected = np.eye(11)[0], np.zeros(10), np.zeros(6), np.zeros(6), 0, 0, []
    for n, symbol in enumerate(block.symbols):
        x = padded[n : n + 11]
        p = a @ x[1:]
        expected.append(g @ x - f @ z + delta * (x[0] - b * p))
        e = np.sign(symbol - expected[-1])
        delta = 2**-8 * e * np.sign(x[0])
        b = -np.sign(delta) * e * np.sign(p)
        g = g + delta * np.concatenate([[1], -b * a])
        f = f - 5 / 1024 * e * np.sign(z)
        a = a + 13 / 512 * np.sign(x[0] - p) * np.sign(x[1:])
        z = np.concatenate([[np.tanh(expected[-1])], z[:-1]])
    assert eq.equalize(block.samples, block.symbols).estimate == pytest.approx(expected, abs=1e-12)


def test_feedback_beats_a_linear_equalizer_on_a_deep_notch():
    link = Link([1, 0.9], 20)
    assert settled_snr_db(equalizer("dfe"), link) > settled_snr_db(equalizer("linear"), link) + 5


@both_engines
@pytest.mark.parametrize("nonlinearity", ["tanh", "limiter"])
@pytest.mark.parametrize("constellation", ["pam4", "pam8", "qam16"])
def test_soft_feedback_serves_many_levels(constellation, nonlinearity, engine):
    overrides = {"constellation": constellation, "feedback.nonlinearity": nonlinearity}
    result, sent = run(equalizer("dfe", overrides, engine), Link([0.2, 1, 0.5], 34), 40_000, 5000)
    assert np.array_equal(result.decision[20_000:-32], sent[20_000:-32])


@both_engines
@pytest.mark.parametrize("constellation", ["pam2", "pam4", "qam16"])
@pytest.mark.parametrize(
    ("target", "channel"),
    [("duobinary", [1, 0.9, 0.1]), ("modified-duobinary", [1, 0.15, -0.9])],
)
def test_a_partial_response_gives_the_data_back(target, channel, constellation, engine):
    eq = equalizer("linear", {"constellation": constellation, "target": target}, engine)
    block = Link(channel, 32).matching(eq.config).take(40_000)
    result = eq.equalize(block.samples, block.symbols[:10_000])
    assert np.array_equal(result.bits[10_000:-32], block.data[10_000:-32])


def test_fractional_spacing_hardly_minds_the_sampling_phase():
    links = [Link("1,0.4@1.5", 25, pulse="rc:0.35", phase=p) for p in np.linspace(-0.5, 0.5, 9)]
    assert np.ptp([settled_snr_db(equalizer("fractional"), link) for link in links]) < 1.5
    assert np.ptp([settled_snr_db(equalizer("dfe"), link) for link in links]) > 1.5


def test_fractional_taps_stay_bounded_over_ten_million_clean_symbols():
    eq = equalizer("fractional")
    stream = Link("1,0.4@1.5", pulse="rc:0.35", phase=0.3).matching(eq.config).stream()
    sizes = []
    for chunk in range(20):
        block = stream.take(500_000)
        eq.process(block.samples, block.symbols[: 2000 if chunk == 0 else 0])
        sizes.append(np.linalg.norm(eq.taps["forward"]))
    assert max(sizes) < 1.05 * sizes[0] < 2
    assert eq.status["locked"]
    assert eq.status["tap_saturations"] == 0


def test_updates_below_one_bit_of_a_tap_converge_without_drift():
    coarse = {"formats.tap.width": 11, "formats.accumulator.width": 22, "forward.taps": 7}
    slow = {"adaptation.step": 2**-13, "adaptation.acquisition_gain": 1}
    eq, link = equalizer("linear", coarse | slow), Link([1, 0.4], 20)
    assert eq.config.formats.tap.step > 2**-13 * 4
    result, sent = run(eq, link, 1_000_000, training=1_000_000)
    best = link.mmse(eq.config)
    assert snr_db(result.estimate, sent) == pytest.approx(best.snr_db, abs=0.1)
    # Taps are rounded down to multiply, so their accumulators settle half a step high.
    bias = eq.taps["forward"] - best.forward - eq.config.formats.tap.step / 2
    assert abs(bias).max() < eq.config.formats.tap.step / 2


@both_engines
def test_leakage_pulls_the_taps_in_as_added_noise_would(engine):
    overrides = {"adaptation.step": 2**-9, "adaptation.leakage": 2**-12}
    eq, link = equalizer("linear", overrides, engine), Link([1, 0.5])
    run(eq, link, 60_000, training=60_000)
    noisy = link.replace(snr_db=10 * np.log10(8), snr_convention="energy")
    assert eq.taps["forward"] == pytest.approx(noisy.mmse(eq.config).forward, abs=0.02)
