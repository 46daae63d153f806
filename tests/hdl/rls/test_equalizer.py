import numpy as np
import pytest

from tapsmith.model import Equalizer, load_config
from tapsmith.sim.links import Link
from tapsmith.sim.rtl import RtlEngine
from tapsmith.sim.verify import verify

COMPLEX = {"constellation": "qam16", "forward.taps": 3, "feedback.taps": 1}
FRACTIONAL_SOFT = {
    "constellation": "pam4",
    "samples_per_symbol": 2,
    "forward": {"taps": 5, "reference": 2, "mask": "01101"},
    "feedback": {"taps": 2, "nonlinearity": "tanh"},
    "rls": {"forgetting": 0.8, "regularization": 0.004},
    "formats": {"sample.width": 9, "tap": {"width": 13, "frac": 9}, "estimate.width": 15},
}
ONE_TAP = {"constellation": "psk8", "forward.taps": 1, "feedback.taps": 0}


def test_the_preset_equals_its_model():
    verdict = verify("rls", symbols=500)
    assert verdict.passed, verdict.failure


def test_the_preset_equals_its_model_for_long_enough_to_settle():
    config, block = load_config("rls"), Link("proakis-c", snr_db=25).take(4000)
    core, model = Equalizer(config, RtlEngine(config)), Equalizer(config)
    results = [vars(e.equalize(block.samples, block.symbols[:100])) for e in (core, model)]
    np.testing.assert_equal(*results)
    np.testing.assert_equal((core.taps, core.status), (model.taps, model.status))


@pytest.mark.parametrize(
    ("settings", "vendor"),
    [
        (COMPLEX, "portable"),
        pytest.param(FRACTIONAL_SOFT, "ecp5", marks=pytest.mark.slow),
        pytest.param(ONE_TAP, "portable", marks=pytest.mark.slow),
    ],
)
def test_other_configurations_equal_their_models(settings, vendor):
    config = load_config("rls", settings | {"lock.window": 16})
    verdict = verify(config, symbols=1000, vendor=vendor)
    assert verdict.passed, verdict.failure
    assert verdict.reached["lock"]
    assert verdict.reached["factor saturation"] or settings is not FRACTIONAL_SOFT
