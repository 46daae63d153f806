import numpy as np
import pytest

from support.receivers import batch_solution, decibels, delay_line, receive
from tapsmith.model import Equalizer, bit_true_model, float_model, load_config
from tapsmith.model.rls.factors import Sizes, divide
from tapsmith.sim.links import Fading, Link

RLS = load_config("rls")
LINEAR = RLS.replace({"feedback.taps": 0})
LINK = Link([0.26, 0.93, 0.26], snr_db=30)
FORMS = [
    (bit_true_model, "square-root"),
    (float_model, "square-root"),
    (float_model, "kalman"),
    (float_model, "lattice"),
]


@pytest.mark.parametrize(("engine", "form"), FORMS)
@pytest.mark.parametrize(("name", "channel"), [("pam2", [1, 0.6]), ("qam16", [1, 0.5j, 0.2])])
def test_the_taps_are_the_batch_least_squares_solution(engine, form, name, channel):
    feedback = 0 if form == "lattice" else 2
    config = RLS.replace(
        {
            "constellation": name,
            "forward": {"taps": 5, "reference": 0, "initial": [0] * 5},
            "feedback.taps": feedback,
            "rls": {"form": form, "forgetting": 1},
            "lock.squelch": 0,
        }
    )
    block = Link(channel, snr_db=15).matching(config).take(300)
    equalizer = Equalizer(config, engine(config))
    equalizer.process(block.samples, block.symbols)

    earlier = delay_line(block.symbols, feedback + 1)[:, 1:]
    data = np.hstack([delay_line(block.samples, 5), -earlier])
    penalties = np.full(5 + feedback, config.rls.regularization * config.alphabet.energy)
    taps = np.concatenate([equalizer.taps["forward"], equalizer.taps["feedback"]])
    tolerance = 1e-3 if engine is bit_true_model else 1e-10
    np.testing.assert_allclose(
        taps, batch_solution(data, block.symbols, 1, penalties), atol=tolerance
    )


@pytest.mark.parametrize("engine", [bit_true_model, float_model])
def test_old_symbols_are_forgotten_at_the_rate_asked_for(engine):
    config = LINEAR.replace({"rls.forgetting": 1 - 2**-5, "lock.squelch": 0})
    block = LINK.replace(snr_db=15).take(2000)
    equalizer = Equalizer(config, engine(config))
    equalizer.process(block.samples, block.symbols)
    data = delay_line(block.samples, 11)[5:]
    batch = batch_solution(data, block.symbols[:-5], 1 - 2**-5, np.zeros(11))
    np.testing.assert_allclose(equalizer.taps["forward"], batch, atol=2e-3)


def test_a_quotient_is_good_to_one_part_in_a_thousand():
    sizes, rng = Sizes.of(RLS), np.random.default_rng(0)
    for divisor in [1, 2, 3, 2**35 - 1, *(2 ** rng.uniform(0, 35, 300)).astype(int).tolist()]:
        real, imag = divide(sizes, (100_000, -77_777), divisor, 28)
        assert real == pytest.approx(100_000 * 2**41 / divisor, rel=1.1e-3)
        assert imag == pytest.approx(-77_777 * 2**41 / divisor, rel=1.1e-3)


def excess_at_fifty(config, engine):
    equalizer, errors = Equalizer(config, engine(config)), []
    for seed in range(200):
        block = LINK.replace(seed=seed).matching(config).take(60)
        equalizer.reset()
        estimate = equalizer.process(block.samples, block.symbols).estimate
        errors += [estimate[48:52] - block.symbols[48:52]]
    return decibels(np.array(errors)) - 10 * np.log10(LINK.matching(config).mmse(config).mse)


@pytest.mark.parametrize(("engine", "form"), FORMS)
def test_within_3_db_of_the_mmse_after_50_symbols(engine, form):
    assert 0 < excess_at_fifty(LINEAR.replace({"rls.form": form}), engine) < 3


def test_so_are_the_preset_and_its_complex_form_but_not_lms():
    assert excess_at_fifty(RLS, bit_true_model) < 3
    assert excess_at_fifty(RLS.replace({"constellation": "qpsk"}), bit_true_model) < 3
    lms = load_config("linear", {"forward.taps": 11, "adaptation.step": 0.02})
    assert excess_at_fifty(lms.replace({"adaptation.acquisition_gain": 1}), bit_true_model) > 10


@pytest.mark.parametrize("forgetting", [0.9, 1])
def test_a_million_symbols_on_its_own_decisions(forgetting):
    config = LINEAR.replace({"rls.forgetting": forgetting})
    equalizer, result, sent = receive(config, LINK, 1_000_000, 100)
    stretches = (result.estimate - sent)[1000:].reshape(-1, 1000)
    assert max(map(decibels, stretches)) < 10 * np.log10(LINK.mmse(config).mse) + 3.5
    assert not any(count for name, count in equalizer.status.items() if "saturations" in name)


@pytest.mark.parametrize("config", [LINEAR, RLS, RLS.replace({"constellation": "qam16"})])
@pytest.mark.parametrize("pattern", [[0], [0.8], [1, -1]])
def test_no_blow_up_through_input_that_excites_nothing(config, pattern):
    equalizer = Equalizer(config.replace({"rls.forgetting": 0.9}))
    block = LINK.matching(config).take(500)
    equalizer.process(block.samples, block.symbols)
    largest = []
    for _ in range(10):
        equalizer.process(np.resize(pattern, 2000))
        largest.append(abs(np.concatenate(list(equalizer.taps.values()))).max())
    # The change of input can throw the taps past 4 in its first 20 symbols, but no further after.
    assert max(largest) < max(4, 1.05 * largest[0])
    assert equalizer.status["tap_saturations"] == 0

    # The taps come through silence untouched, so it needs no new training.
    again = equalizer.process(block.samples, block.symbols if any(pattern) else None)
    errors = again.estimate[config.delay :] - block.symbols[: -config.delay]
    assert decibels(errors[100:]) < 10 * np.log10(config.alphabet.energy) - 23


def test_factors_that_clip_start_afresh_and_the_taps_hold():
    narrow = {"width": 17, "frac": 13}
    config = RLS.replace({"rls.forgetting": 0.9, "formats.tap": narrow})
    equalizer, result, sent = receive(config, LINK, 5000, 100)
    assert equalizer.status["factor_saturations"] > 20
    assert decibels((result.estimate - sent)[100:]) < -22


def test_ahead_of_the_best_lms_step_on_a_fading_channel():
    link = Link([0.5, 0.8, 0.4], snr_db=30, constellation="qpsk", variation=Fading(5e-4))

    def error(preset, settings):
        config = load_config(preset, {"constellation": "qpsk"} | settings)
        _, result, sent = receive(config, link, 30_000, 30_000)
        return decibels((result.estimate - sent)[1000:])

    steps = [{"adaptation": {"step": 2 ** (-n / 2), "acquisition_gain": 1}} for n in range(9, 19)]
    lms = [error("dfe", settings) for settings in steps]
    assert 0 < np.argmin(lms) < len(lms) - 1, "the best step lies outside those tried"
    assert error("rls", {"rls.forgetting": 0.95}) < min(lms) - 3


@pytest.mark.parametrize(("engine", "form"), FORMS)
def test_loaded_taps_filter_as_given(engine, form):
    config = LINEAR.replace({"rls.form": form, "adaptation.mode": "frozen"})
    equalizer, taps, block = (
        Equalizer(config, engine(config)),
        np.linspace(-0.3, 0.3, 11),
        LINK.take(99),
    )
    equalizer.load_taps(forward=taps)
    estimate = equalizer.equalize(block.samples).estimate
    np.testing.assert_allclose(estimate, np.convolve(block.samples, taps)[5:-5], atol=4e-3)
