import pytest

from tapsmith.sim.literature import EXPERIMENTS
from tapsmith.sim.literature.findings import DIFFERS, LOST, REPRODUCED, TREND, compared

VERDICTS = {
    "taylor-tables": [REPRODUCED, REPRODUCED, LOST],
    "langton": [REPRODUCED] * 4 + [DIFFERS],
    "haykin": [REPRODUCED],
    "nattiv-hybrids": [LOST, TREND, TREND, TREND],
    "nattiv-eigenvalues": [REPRODUCED, TREND],
}
SIMULATED = {
    "taylor-feedback": [DIFFERS, REPRODUCED, TREND],
    "taylor-convergence": [DIFFERS, DIFFERS, REPRODUCED, DIFFERS, DIFFERS],
    "taylor-learning": [TREND, TREND],
    "taylor-two-pass": [TREND],
    "proakis-lms": [REPRODUCED, REPRODUCED, REPRODUCED, DIFFERS, REPRODUCED],
    "proakis-rls": [REPRODUCED],
    "proakis-godard": [TREND],
    "khanzada": [TREND],
}


@pytest.mark.parametrize(
    "name", [n if n in VERDICTS else pytest.param(n, marks=pytest.mark.slow) for n in EXPERIMENTS]
)
def test_the_verdicts_are_those_that_the_docs_give(name):
    findings = EXPERIMENTS[name]().findings
    assert [finding.verdict for finding in findings] == (VERDICTS | SIMULATED)[name]


def test_a_figure_must_round_to_the_published_digits():
    assert compared("", "", [1.25, 2], [1.254, 2], 2).verdict == REPRODUCED
    assert compared("", "", [1.25, 2], [1.256, 2], 2).verdict == DIFFERS
    assert compared("", "", 1.25, float("nan"), 2, within=9).verdict == DIFFERS
