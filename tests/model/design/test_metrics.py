import itertools
import math

import numpy as np
import pytest

from tapsmith.model import Constellation, design
from tapsmith.model.design import Convergence, Layout, Response, Spectrum, metrics
from tapsmith.sim.links import Link


def q(x):
    return math.erfc(x / math.sqrt(2)) / 2


def test_the_simple_measures_by_hand():
    response = Response([0.2, -2, 0.6], 0.1)
    assert design.peak_distortion(response) == pytest.approx(0.4)
    assert design.signal_to_interference(response) == pytest.approx(4 / 0.5)
    assert design.matched_filter_bound_db(response) == pytest.approx(10 * math.log10(44))
    assert design.delay_spread(Response([1, 0, 0, 0, 1], samples_per_symbol=2)) == pytest.approx(1)


def test_two_equal_taps_have_a_cosine_spectrum():
    spectrum = Spectrum.of(Response([1, 1]))
    assert abs(spectrum.gain) == pytest.approx(2 * np.cos(np.pi * spectrum.frequencies), abs=1e-12)
    assert spectrum.group_delay[:400] == pytest.approx(0.5)
    assert spectrum.bandwidth == pytest.approx(0.25, abs=0.002)


@pytest.mark.parametrize("snr_db", [0, 10, 17])
def test_binary_error_rates_are_q_of_the_root_snr(snr_db):
    for constellation in ("pam2", "qpsk"):
        expected = q(10 ** (snr_db / 20))
        assert design.bit_error_rate(snr_db, constellation) == pytest.approx(expected, rel=1e-9)
        assert metrics.snr_for(expected, constellation) == pytest.approx(snr_db, abs=1e-6)


def test_merging_near_values_keeps_the_unequalized_rate():
    echoes = np.random.default_rng(0).normal(0, 0.05, 15)
    patterns = np.array(list(itertools.product([-1, 1], repeat=15))) @ echoes
    exact = np.mean([q((1 + offset) / 0.1) for offset in patterns])
    rate = design.unequalized_error_rate(Response([1, *echoes], 0.01))
    assert rate == pytest.approx(exact, rel=1e-3)


@pytest.mark.parametrize(
    ("constellation", "channel"),
    [("pam2", "proakis-a"), ("pam8", "1,0.2"), ("qam16", "1j,0.2+0.1j"), ("psk8", "ideal")],
)
def test_the_unequalized_rate_is_what_a_slicer_makes(constellation, channel):
    link = Link(channel, 11, constellation=constellation)
    block, response = link.take(200_000), link.response
    found = Constellation(constellation).slice(block.samples / response.taps[response.cursor])
    counted = np.bitwise_count(found ^ block.data).mean() / link.alphabet.bits_per_symbol
    assert design.unequalized_error_rate(response, constellation) == pytest.approx(
        counted, rel=0.03
    )


@pytest.mark.parametrize(
    ("width", "spread"), [(2.9, 6.078), (3.1, 11.124), (3.3, 21.713), (3.5, 46.822)]
)
def test_haykins_spreads(width, spread):
    response = Link(f"haykin:{width}", 30, level=None).response
    assert round(Convergence.of(response, Layout.uniform(11)).spread, 3) == spread
