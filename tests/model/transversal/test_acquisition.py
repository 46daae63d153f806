"""Blind starts, the carrier loop, lock, and what happens when the signal changes or stops."""

import numpy as np
import pytest

from support.runs import equalizer, lined_up, run, snr_db
from tapsmith.sim.links import Link

CLOSED_EYE = [0.15j, 1, 0.4 - 0.3j, -0.2j, 0.1]


def test_the_blind_tests_channel_closes_the_eye():
    block = Link(CLOSED_EYE, 30, constellation="qam16").take(2000)
    alphabet = equalizer("blind").config.alphabet
    assert np.mean(alphabet.points[alphabet.slice(block.samples)] != block.symbols) > 0.5


@pytest.mark.parametrize("engine", ["model", "float"])
@pytest.mark.parametrize("level", [0.1, 0.5, 1, 4])
@pytest.mark.parametrize("seed", range(4))
def test_blind_opens_a_closed_eye_within_20000_symbols(seed, level, engine):
    link = Link(
        CLOSED_EYE, 30, carrier_offset=1e-4, carrier_phase=seed / 15, level=level, seed=seed
    )
    result, sent = run(equalizer("blind", engine=engine), link, 30_000)
    assert result.locked[20_000:].all()
    assert np.array_equal(lined_up(result.decision, sent, 20_000)[20_000:-32], sent[20_000:-32])


def test_blind_holds_its_phase_for_a_million_symbols():
    eq = equalizer("blind")
    result, sent = run(eq, Link(CLOSED_EYE, 30, carrier_offset=1e-4), 1_020_000)
    assert np.array_equal(lined_up(result.decision, sent, 20_000)[20_000:-32], sent[20_000:-32])
    assert eq.status["carrier_frequency"] == pytest.approx(1e-4, rel=0.2)


@pytest.mark.parametrize("engine", ["model", "float"])
@pytest.mark.parametrize("algorithm", ["cma", "sato", "benveniste-goursat", "stop-and-go"])
@pytest.mark.parametrize(
    ("overrides", "link"),
    [
        ({}, Link(CLOSED_EYE, 30, carrier_offset=1e-4)),
        ({"feedback.taps": 4}, Link(CLOSED_EYE, 30, carrier_offset=1e-4)),
        ({"constellation": "pam4"}, Link([0.1, 1, 0.45, -0.15], 30)),
    ],
    ids=["qam16", "qam16 with feedback", "pam4"],
)
def test_every_blind_rule_starts(overrides, link, algorithm, engine):
    eq = equalizer("blind", overrides | {"adaptation.algorithm": algorithm}, engine)
    result, sent = run(eq, link, 50_000)
    measured = snr_db(lined_up(result.estimate, sent, 35_000), sent, 35_000)
    # A blind start ends at the linear solution, and feedback taps only improve on it.
    assert measured > link.mmse(eq.config.replace({"feedback.taps": 0})).snr_db - 1


@pytest.mark.parametrize("offset", [-2e-3, 1e-4, 2e-3])
def test_the_carrier_loop_follows_an_offset_at_no_cost(offset):
    eq, link = equalizer("qam"), Link([1, 0.5j], 28, carrier_offset=offset, carrier_phase=0.3)
    result, sent = run(eq, link, 60_000, training=5000)
    assert snr_db(result.estimate, sent) == pytest.approx(link.mmse(eq.config).snr_db, abs=0.5)
    assert eq.status["carrier_frequency"] == pytest.approx(offset, abs=2e-5)


@pytest.mark.parametrize("engine", ["model", "float"])
def test_a_known_carrier_is_equalized_at_passband(engine):
    eq, link = equalizer("qam", {"carrier.frequency": 0.31}, engine), Link([1, 0.5j], 28)
    result, sent = run(eq, link.replace(carrier_offset=0.3101), 60_000, training=5000)
    assert snr_db(result.estimate, sent) == pytest.approx(link.mmse(eq.config).snr_db, abs=0.5)


def changing(config, before, after, symbols=30_000):
    blocks = [
        Link(h, 30, seed=n).matching(config).take(symbols) for n, h in enumerate((before, after))
    ]
    return (np.concatenate([getattr(b, name) for b in blocks]) for name in ("samples", "symbols"))


def test_blind_starts_again_after_the_channel_changes():
    eq = equalizer("blind")
    samples, sent = changing(eq.config, CLOSED_EYE, [-0.2, 1, -0.3 + 0.4j, 0.15])
    result = eq.equalize(samples)
    assert result.locked[29_900] and not result.locked[30_000:31_000].all()
    assert result.locked[50_000:].all()
    assert snr_db(lined_up(result.estimate, sent, 50_000), sent, 50_000) > 24


@pytest.mark.parametrize("preset", ["dfe", "qam", "fast-dfe"])
def test_the_next_preamble_recovers_from_a_change_of_channel(preset):
    eq = equalizer(preset)
    samples, sent = changing(eq.config, [0.3, 1, 0.6, 0.2], [0.5, -1, 0.7, -0.3])
    in_preamble = np.arange(len(sent)) % 8000 < 1500
    result = eq.equalize(samples, np.where(in_preamble, sent, np.nan))
    assert result.locked[29_900] and not result.locked[30_000:31_000].all()
    assert result.locked[34_000:].all()
    assert np.array_equal(result.decision[34_000:-32], sent[34_000:-32])


@pytest.mark.parametrize("preset", ["taylor", "sign-sign", "dfe", "linear", "qam", "blind", "tiny"])
def test_noise_never_locks(preset):
    eq, rng = equalizer(preset), np.random.default_rng(0)
    alphabet = eq.config.alphabet
    noise = rng.normal(size=(200_000, 2)) @ [1, 1j * (alphabet.axes - 1)]
    assert eq.equalize(noise * np.sqrt(alphabet.energy / alphabet.axes)).locked.mean() < 0.01


def test_without_the_guard_feedback_locks_onto_its_own_decisions():
    noise = np.random.default_rng(0).normal(size=200_000)
    assert equalizer("dfe", {"lock.collapse_guard": False}).equalize(noise).locked[-1]


@pytest.mark.parametrize("preset", ["taylor", "sign-sign", "dfe", "linear", "fractional", "blind"])
def test_leading_silence_changes_nothing(preset):
    eq = equalizer(preset)
    block = Link([0.2, 1, 0.3], 25, seed=1).matching(eq.config).take(3000)
    silence = np.zeros(10_000 * eq.config.samples_per_symbol)
    late = equalizer(preset).equalize(np.concatenate([silence, block.samples]))
    assert np.array_equal(late.estimate[10_000:], eq.equalize(block.samples).estimate)
    assert not late.locked[:10_000].any()


def test_a_pause_drops_the_lock_and_keeps_the_taps():
    eq, link = equalizer("dfe"), Link("proakis-a", 25)
    block = link.take(20_000)
    eq.process(block.samples, block.symbols[:2000])
    eq.process(np.zeros(100))
    taps = eq.taps
    eq.process(np.zeros(10_000))
    assert not eq.status["locked"]
    assert all(np.array_equal(eq.taps[name], taps[name]) for name in taps)
    again = eq.equalize(block.samples)[eq.config.delay :]
    assert np.array_equal(again.decision[10:-32], block.symbols[10:-32])


def test_the_step_drops_after_acquisition():
    link = Link([1, 0.4], 15)
    geared, sent = run(equalizer("linear"), link, 40_000)
    fast, _ = run(equalizer("linear", {"adaptation.acquisition_symbols": 1 << 20}), link, 40_000)
    drop = np.argmax(geared.locked) + 8191
    assert np.array_equal(geared.estimate[:drop], fast.estimate[:drop])
    assert snr_db(geared.estimate, sent) > snr_db(fast.estimate, sent) + 0.3
