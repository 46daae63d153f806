"""The emitted Verilog against the bit-true model, under the cocotb bench's stalls and resets."""

import numpy as np
import pytest
from amaranth.back import rtlil
from amaranth.hdl import Fragment

from support.configs import RULES, random_config
from tapsmith.hdl import make_core
from tapsmith.hdl.core import clocks_per_symbol
from tapsmith.model import Equalizer, load_config
from tapsmith.sim.links import Link
from tapsmith.sim.rtl import RtlEngine
from tapsmith.sim.verify import verify

ARCHITECTURES = ["direct", "pipelined", "folded"]
PRESETS = ["taylor", "sign-sign", "dfe", "linear", "fractional", "qam", "blind"]
SPEED_PRESETS = ["fast-dfe", "fast-soft", "fast-qam", "tiny"]


def check(config, **options):
    verdict = verify(config, **options)
    assert verdict.passed, verdict.failure
    assert verdict.symbols > 0
    assert verdict.clocks_per_beat == clocks_per_symbol(config)
    return verdict


@pytest.mark.parametrize("preset", PRESETS + SPEED_PRESETS)
def test_presets(preset):
    check(load_config(preset), symbols=1500 if preset == "tiny" else 5000)


@pytest.mark.parametrize(
    ("preset", "overrides"),
    [
        ("taylor", {}),
        ("sign-sign", {"constellation": "pam4", "feedback.taps": 2}),
        ("soft", {"feedback.uses_training": False, "feedback.taps": 1}),
    ],
)
def test_a_large_table_in_a_pipelined_loop(preset, overrides):
    check(load_config(preset, overrides | {"architecture": "pipelined"}), symbols=2000)


@pytest.mark.parametrize("constellation", ["pam4", "qam16"])
def test_four_levels_in_a_pipelined_loop(constellation):
    keys = {"constellation": constellation, "forward.taps": 3, "forward.reference": 1}
    verdict = check(load_config("fast-dfe", keys | {"feedback.taps": 5}), symbols=3000)
    assert verdict.reached["estimate saturation"]


@pytest.mark.parametrize("seed", range(6))
def test_random_configurations(seed):
    check(random_config(seed, architecture=ARCHITECTURES[seed % 3]), symbols=1500, seed=seed)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rule", "architecture"),
    [
        pytest.param(rule, architecture, marks=[pytest.mark.long] * (row % 3 != column))
        for row, rule in enumerate(RULES)
        for column, architecture in enumerate(ARCHITECTURES)
    ],
)
def test_every_rule_in_every_architecture_under_icarus(rule, architecture):
    seed = 100 + 3 * RULES.index(rule) + ARCHITECTURES.index(architecture)
    config = random_config(seed, architecture=architecture, adaptation__algorithm=rule)
    check(config, symbols=600, simulator="icarus", seed=seed)


@pytest.mark.parametrize("preset", ["fast-dfe", pytest.param("fast-qam", marks=pytest.mark.slow)])
def test_the_form_with_ecp5_blocks(preset):
    check(load_config(preset), symbols=3000, vendor="ecp5")


def test_a_long_acquisition_is_the_same_in_the_rtl():
    config = load_config("blind")
    samples = (
        Link([0.15j, 1, 0.4 - 0.3j], 30, carrier_offset=1e-4).matching(config).take(40_000).samples
    )
    model, rtl = Equalizer(config), Equalizer(config, RtlEngine(config))
    assert np.array_equal(rtl.equalize(samples).estimate, model.equalize(samples).estimate)
    assert rtl.status == model.status
    assert rtl.status["locked"]


@pytest.mark.parametrize("seed", range(20))
def test_the_derived_delay_keeps_a_pipelined_core_at_full_rate(seed):
    config = random_config(seed, architecture="pipelined")
    least = load_config({k: v for k, v in config.given.items() if k != "adaptation.delay"})
    core = make_core(least)
    Fragment.get(core, None)
    assert core.clocks_per_beat == 1


def multipliers(preset, overrides=None):
    return rtlil.convert(make_core(load_config(preset, overrides))).count("cell $mul ")


def test_only_what_is_configured_takes_a_multiplier():
    sign_updates = {"adaptation.algorithm": "sign-sign"}
    assert multipliers("dfe") == 2 * 11
    assert multipliers("dfe", {"forward.mask": "00101001010"}) == 2 * 4
    assert multipliers("fast-soft", sign_updates) == 11
    for rule in ("sign-sign", "sign-error", "sign-data", "frozen"):
        assert multipliers("fast-dfe", {"adaptation.algorithm": rule}) == 11
    assert multipliers("fast-qam") == 2 * 3 * 7 + 4
    assert multipliers("tiny") == 1
