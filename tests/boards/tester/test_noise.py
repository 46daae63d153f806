import numpy as np
import pytest
from scipy import stats

from tapsmith.boards.tester import noise
from tapsmith.boards.tester.model import Noise, uniform_words

SCALE = 4096
TABLE = np.rint(noise.magnitudes() * SCALE).astype(np.int64)


def test_the_uniform_generator_gives_the_check_value_of_gsl_taus():
    state = np.array([69069**n % 2**32 for n in (1, 2, 3)])
    assert uniform_words(state, 6 + 10_000)[-1] == 2733957125


def test_the_table_has_a_gaussian_s_moments():
    chances, sizes = noise.chances(), noise.magnitudes()
    assert chances.sum() == 1
    assert chances @ sizes**2 == pytest.approx(1)
    assert chances @ sizes**4 == pytest.approx(3, abs=0.002)


@pytest.mark.parametrize(("low", "high", "tolerance"), [(0, 5.7, 0.035), (5.7, 6, 0.15)])
def test_the_chance_of_passing_any_level_is_a_gaussian_s(low, high, tolerance):
    levels = np.linspace(low, high, 5000)
    beyond = (noise.magnitudes() > levels[:, None]) @ noise.chances()
    assert beyond == pytest.approx(2 * stats.norm.sf(levels), rel=tolerance)


def test_drawn_noise_follows_the_table_in_both_tails():
    count = 20_000_000
    source = Noise(TABLE, noise.scramble(0), 0)
    levels = np.array([1, 2, 3, 4, 4.5]) * SCALE
    found = np.zeros((2, len(levels)))
    for _ in range(20):
        values = source.take(count // 20)
        found += [[np.count_nonzero(sign * values > x) for x in levels] for sign in (1, -1)]
    expected = count / 2 * (levels[:, None] < TABLE) @ noise.chances()
    assert np.all(abs(found - expected) < 4 * np.sqrt(expected))


def test_noise_is_white_and_lanes_and_seeds_are_unrelated():
    count, lags = 1 << 20, 200
    runs = [Noise(TABLE, noise.scramble(s), n).take(count) for s, n in [(0, 0), (0, 1), (1, 0)]]
    for shape in (np.asarray, np.abs):
        spectra = [np.fft.rfft(stats.zscore(shape(run))) for run in runs]
        for index, other in enumerate(spectra):
            correlation = np.fft.irfft(spectra[0] * other.conj()) / count
            correlation[0] -= index == 0
            assert abs(np.roll(correlation, lags)[: 2 * lags]).max() < 4.5 / np.sqrt(count)
