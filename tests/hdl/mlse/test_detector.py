import numpy as np
import pytest

from tapsmith.hdl.mlse import trellis
from tapsmith.model import Equalizer, load_config
from tapsmith.sim.links import Link
from tapsmith.sim.rtl import RtlEngine
from tapsmith.sim.verify import verify

SMALL = {"mlse.taps": 2, "mlse.depth": 2, "lock.window": 16, "adaptation.acquisition_symbols": 40}
ODD_FORMATS = {
    "mlse": {"taps": 3, "distance": {"width": 11, "frac": 9}, "initial": [0.3, -0.9]},
    "formats": {"sample.width": 8, "tap.width": 9, "estimate.width": 14, "accumulator.width": 17},
    "adaptation.step": 0.003,
    "lock.collapse_guard": False,
}


def test_the_preset_equals_its_model_at_a_symbol_a_clock():
    verdict = verify("mlse", symbols=6000)
    assert verdict.passed, verdict.failure
    assert verdict.clocks_per_beat == 1
    assert all(verdict.reached.values()), verdict.reached


@pytest.mark.parametrize(
    "settings",
    [
        SMALL | {"constellation": "qpsk"},
        pytest.param(SMALL | {"constellation": "pam4"}, marks=pytest.mark.slow),
        pytest.param(ODD_FORMATS, marks=pytest.mark.slow),
    ],
)
def test_other_configurations_equal_their_models(settings):
    verdict = verify(load_config("mlse", settings), symbols=4000)
    assert verdict.passed, verdict.failure


def test_the_metrics_wrap_without_harm_through_a_long_stretch_of_the_worst_input():
    """The model keeps its metrics exact. These wrap every few symbols."""
    config, link = load_config("mlse"), Link("proakis-b", snr_db=11).take(100_000)
    rails = np.random.default_rng(0).choice([-4.0, 4.0], 200_000)
    samples, training = np.concatenate([link.samples, rails, link.samples]), link.symbols[:500]
    core = Equalizer(config, RtlEngine(config)).equalize(samples, training)
    np.testing.assert_equal(vars(core), vars(Equalizer(config).equalize(samples, training)))


@pytest.mark.slow
def test_metrics_that_are_too_narrow_are_caught(monkeypatch):
    width = trellis.metric_width
    monkeypatch.setattr(trellis, "metric_width", lambda config: width(config) - 2)
    assert not verify(load_config("mlse", SMALL), symbols=4000).passed
