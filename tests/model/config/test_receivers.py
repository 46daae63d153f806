import tomllib

import pytest

from tapsmith.hdl import make_core
from tapsmith.model import ConfigError, bit_true_model, load_config, to_toml


@pytest.mark.parametrize(
    ("preset", "settings", "family"),
    [
        *((p, {"adaptation.algorithm": "rls"}, "rls") for p in ("dfe", "taylor", "fractional")),
        ("dfe", {"structure": "mlse"}, "mlse"),
        ("fractional", {"structure": "two-pass"}, "two-pass"),
        ("rls", {"adaptation.algorithm": "lms"}, "transversal"),
        ("mlse", {"structure": "transversal"}, "transversal"),
        ("two-pass", {"structure": "transversal"}, "transversal"),
        *(("mlse", {"constellation": name}, "mlse") for name in ("pam4", "qpsk")),
        *(("rls", {"constellation": name}, "rls") for name in ("pam8", "psk8", "qam64")),
        *(("two-pass", {"constellation": name}, "two-pass") for name in ("pam8", "qam64")),
        *(("two-pass", {"architecture": name}, "two-pass") for name in ("pipelined", "folded")),
        ("mlse", {"mlse.taps": 7}, "mlse"),
        ("mlse", {"feedback.taps": 0}, "mlse"),
    ],
)
def test_an_override_leaves_settings_that_work(preset, settings, family):
    config = load_config(preset, settings)
    assert config.family == family
    assert bit_true_model(config).ports.tap_words > 0
    for pinned in (False, True):
        assert load_config(tomllib.loads(to_toml(config, pinned=pinned))) == config


@pytest.mark.parametrize(
    ("preset", "settings", "message"),
    [
        ("mlse", {"mlse.taps": 8}, "128 states, and the limit is 64.*at most 7 taps"),
        ("mlse", {"mlse.taps": 5, "constellation": "pam4"}, "256 states.*at most 4 taps"),
        ("mlse", {"constellation": "qam16"}, "takes pam2, pam4, qpsk"),
        ("mlse", {"target": "duobinary"}, "part of the channel"),
        ("mlse", {"samples_per_symbol": 2}, "one sample a symbol"),
        ("mlse", {"architecture": "folded"}, "only mlse core is pipelined"),
        ("mlse", {"adaptation.algorithm": "rls"}, "by lms"),
        ("mlse", {"adaptation.delay": 9}, "fixed at 3"),
        ("mlse", {"adaptation.leakage": "2^-10"}, "plain LMS"),
        ("mlse", {"forward.taps": 15}, "no such filter"),
        ("mlse", {"feedback.nonlinearity": "tanh"}, "no such filter"),
        ("mlse", {"mlse.depth": 3}, "at least mlse.taps"),
        ("mlse", {"mlse.initial": [1] * 6}, "covers 1 to 5"),
        ("mlse", {"mlse.initial": []}, "covers 1 to 5"),
        ("mlse", {"mlse.initial": ["1j"]}, "pam2 is real"),
        ("mlse", {"mlse.initial": [9]}, "outside the tap format"),
        ("mlse", {"mlse.distance": {"width": 7, "frac": 6}}, "cannot hold 2"),
        ("mlse", {"constellation": "qpsk", "carrier.tracking": True}, "no carrier loop"),
        ("qam", {"adaptation.algorithm": "rls"}, "no carrier loop"),
        ("rls", {"architecture": "pipelined"}, "only core is folded"),
        ("rls", {"adaptation.step": 0.01}, "tuned by rls.forgetting"),
        ("rls", {"adaptation.delay": 4}, "set it to 0"),
        ("rls", {"forward.taps": 60}, "at most 64 taps"),
        ("rls", {"formats.tap": {"width": 12, "frac": 10}}, "matrix factor"),
        ("rls", {"rls.form": "lattice"}, "set feedback.taps = 0"),
        ("qam", {"structure": "two-pass"}, "remove the carrier's offset"),
        ("two-pass", {"constellation": "psk8"}, "PAM or square QAM"),
        ("two-pass", {"adaptation.algorithm": "rls"}, "by a gradient"),
        ("two-pass", {"adaptation.algorithm": "frozen"}, "adaptation.mode"),
        ("two-pass", {"architecture": "pipelined", "adaptation.delay": 1}, "pipelined core needs"),
        ("two-pass", {"samples_per_symbol": 4, "two_pass.future_taps": 64}, "256 places"),
        ("dfe", {"mlse.taps": 3}, 'only with structure = "mlse"'),
        ("dfe", {"rls.forgetting": 0.9}, 'only with adaptation.algorithm = "rls"'),
        ("rls", {"two_pass.future_taps": 3}, 'only with structure = "two-pass"'),
    ],
)
def test_what_cannot_be_honoured_is_refused_with_the_reason(preset, settings, message):
    with pytest.raises(ConfigError, match=message):
        load_config(preset, settings)


@pytest.mark.parametrize("build", [bit_true_model, make_core])
@pytest.mark.parametrize(
    ("preset", "settings"),
    [
        ("rls", {"rls.form": "kalman"}),
        ("rls", {"rls.form": "lattice", "feedback.taps": 0}),
        *(("mlse", {"mlse.estimator": e}) for e in ("least-squares", "seshadri", "cumulants")),
    ],
)
def test_an_algorithm_without_a_core_says_so(build, preset, settings):
    config = load_config(preset, settings)
    with pytest.raises(ConfigError, match=r"has no core.*--engine float"):
        build(config)
