import numpy as np
import pytest

from support.receivers import decibels, delay_line, error_rate, receive
from tapsmith.model import Equalizer, Mode, bit_true_model, float_model, load_config
from tapsmith.model.algorithms import viterbi
from tapsmith.sim.links import Link
from tapsmith.sim.links.channels import NAMED_TAPS

TWO_PASS = load_config("two-pass")
SOFT = TWO_PASS.replace(
    {
        "feedback.nonlinearity": "tanh",
        "feedback.slope": 4,
        "adaptation.step": "2^-11",
        "two_pass.step": "2^-12",
    }
)
SYMBOLS, TRAINING = 1_000_000, 5000


@pytest.mark.parametrize("engine", [float_model, bit_true_model])
@pytest.mark.parametrize("rate", [1, 2])
def test_frozen_taps_follow_taylors_equation(engine, rate):
    rng = np.random.default_rng(0)
    lengths = {"forward_taps": 6, "future_taps": 3, "feedback_taps": 2, "slope": 2}
    config = TWO_PASS.replace(
        {
            "samples_per_symbol": rate,
            "forward": {"taps": 3, "reference": rate},
            "feedback.taps": 0,
            "two_pass": lengths,
            "adaptation.mode": "frozen",
        }
    )
    first, g, c, f = (rng.uniform(-0.3, 0.3, count) for count in (3, 6, 3, 2))
    x = rng.normal(size=200 * rate)
    equalizer = Equalizer(config, engine(config))
    equalizer.load_taps(forward=first, second_forward=g, future=c, second_feedback=f)

    rough = np.convolve(x, first)[rate::rate]
    through = np.convolve(x, g)[3::rate]
    y = np.zeros(192)
    for n in range(190):
        later, earlier = np.tanh(2 * rough[n + 3 : n : -1]), np.tanh(2 * y[[n - 1, n - 2]])
        y[n] = through[n] + c @ later - f @ earlier
    # Half a step of the table moves a soft estimate by up to 1/16.
    tolerance = (abs(c).sum() + abs(f).sum()) / 16 + 0.01 if engine is bit_true_model else 1e-9
    np.testing.assert_allclose(equalizer.equalize(x).estimate[:190], y[:190], atol=tolerance)


def test_the_second_pass_nears_the_wiener_solution_for_perfect_neighbours():
    link = Link("proakis-a", snr_db=16)
    _, result, sent = receive(TWO_PASS, link, 200_000, 200_000)
    samples = link.take(200_040).samples
    neighbours = np.delete(delay_line(sent, 17)[8:], 8, axis=1)
    data = np.hstack([delay_line(samples, 11)[5:][: len(neighbours)], neighbours])
    best = data @ np.linalg.lstsq(data, sent[:-8])[0] - sent[:-8]
    assert decibels((result.estimate - sent)[150_000:]) == pytest.approx(decibels(best), abs=0.25)


def test_proakis_a_in_fixed_point():
    assert error_rate(TWO_PASS, "proakis-a", 7.5, SYMBOLS, TRAINING) < 1e-3


@pytest.mark.parametrize(("channel", "snr_db"), [("proakis-b", 12.9), ("proakis-c", 16)])
def test_never_worse_than_the_dfe(channel, snr_db):
    dfe = error_rate(load_config("dfe"), channel, snr_db, SYMBOLS, TRAINING)
    assert 3e-4 < error_rate(TWO_PASS, channel, snr_db, SYMBOLS, TRAINING) <= dfe


@pytest.mark.slow
def test_a_soft_first_pass_comes_within_015_db_of_viterbi():
    block = Link("proakis-a", snr_db=7.05, level=None).take(SYMBOLS)
    found = viterbi(block.samples, NAMED_TAPS["proakis-a"]).symbols
    best = np.mean(found[TRAINING:-20] != block.symbols[TRAINING + 5 : -15])
    assert error_rate(SOFT, "proakis-a", 7.2, SYMBOLS, TRAINING, float_model) < best < 1.2e-3


def test_a_complex_channel_ends_up_ahead_of_the_dfe():
    link = Link([0.6j, 1, 0.7], snr_db=20)

    def error(preset):
        config = load_config(preset, {"constellation": "qam16"})
        _, result, sent = receive(config, link, 300_000, 8000)
        return decibels((result.estimate - sent)[250_000:])

    assert error("two-pass") < error("dfe") - 1


def test_the_decision_mode_ignores_training_in_both_passes():
    block = Link([1, 0.3], snr_db=20).take(2000)
    misled, plain = Equalizer(TWO_PASS), Equalizer(TWO_PASS)
    misled.mode = Mode.DECISION
    np.testing.assert_array_equal(
        misled.equalize(block.samples, -block.symbols).estimate,
        plain.equalize(block.samples).estimate,
    )
