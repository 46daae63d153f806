from pathlib import Path

import pytest

from support.boards import SMALL_OPTIONS


def test_an_unknown_device_is_refused_with_the_choices(tapsmith):
    run = tapsmith("synth", "dfe", "--device", "xc7a35t")
    assert run.status == 2
    assert "ice40up5k" in run.err


@pytest.mark.slow
@pytest.mark.xdist_group("pnr")
def test_a_core_is_routed_with_its_adaptation_alive(tapsmith):
    run = tapsmith("synth", "dfe", *SMALL_OPTIONS, "--device", "lfe5u-25f", "--json")
    figures = run.json
    assert run.status == 0
    assert 10 < figures["fmax_mhz"] < 100
    # Five accumulators, and a multiplier for each forward tap.
    assert figures["ff"] > 5 * 28
    assert (figures["dsp"], figures["bram"]) == (3, 0)
    assert "Critical path report" in Path(figures["log"]).read_text()
