"""Resizing and tap updates land on the nearest value that fits, and so never wrap."""

import pytest
from amaranth import Mux, Signal, signed

from support.faults import plant
from support.formal import Proof
from tapsmith.hdl.datapath import arithmetic, taps
from tapsmith.hdl.datapath.pipeline import Pipeline, Word
from tapsmith.hdl.datapath.stores import Registers
from tapsmith.model import load_config
from tapsmith.model.fixed.formats import Format

pytestmark = pytest.mark.slow

FORMATS = load_config("dfe").formats


def claim_nearest(proof, exact, result, number, shift, when=1):
    """`result` is within half a step of `exact` held to a format of `shift` fewer bits."""
    low, high = number.min_code << shift, number.max_code << shift
    miss = result.shift_left(shift) - Mux(exact < low, low, Mux(exact > high, high, exact))
    proof.claim("nearest", 2 * abs(miss) <= 1 << shift, when=when)
    return miss


def resize_proof(source, target):
    proof, shift = Proof(), source.frac - target.frac
    pipe = Pipeline(proof.m, 1, registered=False)
    exact = proof.free(Signal(signed(source.width)))
    result, clipped = pipe.word(exact, frac=source.frac, stage=0).resize(target)
    assert result.width == target.width
    miss = claim_nearest(proof, exact, result.value, target, shift)
    proof.claim("ties to even", ~result.value[0], when=2 * abs(miss) == 1 << shift)
    # The top code is odd, so a tie above it rounds out of range; one below the bottom does not.
    above = 2 * exact >= (2 * target.max_code + 1) << shift
    below = 2 * exact < (2 * target.min_code - 1) << shift
    proof.claim("flagged", clipped.value == (above | below))
    return proof


def tap_proof(number, change_format):
    proof, shift = Proof(), change_format.frac - number.frac
    valid, enable = proof.free(Signal()), proof.free(Signal())
    change = proof.free(Signal(signed(change_format.width)))
    pipe = Pipeline(proof.m, valid, registered=False)
    store = Registers(pipe, "tap", number, [0])
    words = pipe.word(change, frac=change_format.frac, stage=0), pipe.word(enable, stage=0)
    taps.accumulate(store, number, *words)
    (tap,) = store.signals
    before, moved = proof.past(tap), proof.past(valid & enable)
    claim_nearest(proof, before.shift_left(shift) + proof.past(change), tap, number, shift, moved)
    proof.claim("still", tap == before, when=~moved)
    return proof


@pytest.mark.parametrize(
    ("source", "target"),
    [
        (Format(width=33, frac=21), FORMATS.estimate),
        (Format(width=20, frac=9), FORMATS.estimate),
        (Format(width=62, frac=40), Format(width=40, frac=39)),
    ],
    ids=str,
)
def test_resizing_saturates_for_every_input(source, target, tmp_path):
    assert resize_proof(source, target).prove(tmp_path)


@pytest.mark.parametrize(
    "change",
    [Format(width=30, frac=30), Format(width=34, frac=24), Format(width=38, frac=26)],
    ids=str,
)
def test_a_tap_saturates_whatever_its_updates(change, tmp_path):
    assert tap_proof(FORMATS.accumulator, change).prove(tmp_path)


@pytest.mark.parametrize(
    ("claim", "function", "right", "wrong"),
    [
        ("nearest", Word.clip, "arithmetic.saturate(p, width)", "p[:width].as_signed()"),
        ("ties to even", arithmetic.rounds_up, "value[shift] |", "~value[shift] |"),
        ("flagged", arithmetic.overflows, "value[width - 1 :]", "value[width:]"),
    ],
)
def test_resizing_fails_on_a_planted_fault(claim, function, right, wrong, monkeypatch, tmp_path):
    plant(monkeypatch, function, right, wrong)
    assert resize_proof(Format(width=33, frac=21), FORMATS.estimate).refute(tmp_path, claim, 1)


def test_a_tap_that_wraps_is_found(monkeypatch, tmp_path):
    plant(monkeypatch, taps.accumulate, "axis, number.width, zero", "axis, number.width + 1, zero")
    proof = tap_proof(FORMATS.accumulator, Format(width=30, frac=27))
    assert proof.refute(tmp_path, "nearest", clocks=8)


def test_a_false_claim_is_not_proved(monkeypatch, tmp_path):
    plant(monkeypatch, taps.accumulate, "axis, number.width, zero", "axis, number.width + 1, zero")
    assert not tap_proof(FORMATS.accumulator, Format(width=30, frac=30)).prove(tmp_path)
