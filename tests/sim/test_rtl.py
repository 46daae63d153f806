import numpy as np
import pytest

from tapsmith.model import Equalizer, Mode, load_config
from tapsmith.sim.links import Link
from tapsmith.sim.rtl import RtlEngine

CONFIG = load_config("dfe")
SENT = Link("proakis-a", snr_db=15).take(300_000)


@pytest.fixture
def rtl():
    return Equalizer(CONFIG, RtlEngine(CONFIG))


def session(equalizer):
    """Everything a user can do to an equalizer, and all that it shows."""
    seen = [equalizer.process(SENT.samples, SENT.symbols[:500]).estimate]
    equalizer.set_steps(step=2**-6)
    equalizer.load_taps(feedback=np.linspace(-0.3, 0.3, 6))
    seen.append(equalizer.process(SENT.samples[:900]).estimate)
    equalizer.mode = Mode.FROZEN
    seen.append(equalizer.equalize(9 * SENT.samples[:100]).estimate)
    return np.concatenate([*seen, *equalizer.taps.values(), [*equalizer.status.values()]])


def test_it_equals_the_model(rtl):
    assert np.array_equal(session(rtl), session(Equalizer(CONFIG)))


@pytest.mark.parametrize("size", [1, 7])
def test_chunks_and_resets_change_nothing(rtl, size):
    whole = rtl.process(SENT.samples[:210]).estimate
    rtl.reset()
    assert len(rtl.process([])) == 0
    parts = [rtl.process(chunk).estimate for chunk in SENT.samples[:210].reshape(-1, size)]
    assert np.array_equal(np.concatenate(parts), whole)


def test_two_engines_share_no_state(rtl):
    other = Equalizer(CONFIG, RtlEngine(CONFIG))
    first = rtl.process(SENT.samples[:100]).estimate
    del rtl
    assert np.array_equal(other.process(SENT.samples[:100]).estimate, first)
