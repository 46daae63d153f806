"""Published figures, rerun. `tapsmith reproduce` shows them."""

from collections.abc import Callable

from . import nattiv, taylor, textbooks, worked
from .findings import Experiment

__all__: list[str] = []

EXPERIMENTS: dict[str, Callable[[], Experiment]] = {
    "taylor-tables": taylor.tables,
    "taylor-feedback": taylor.feedback,
    "taylor-convergence": taylor.convergence,
    "taylor-learning": taylor.learning_constant,
    "taylor-two-pass": taylor.two_pass,
    "langton": worked.langton,
    "haykin": worked.haykin,
    "proakis-lms": textbooks.lms,
    "proakis-rls": textbooks.rls,
    "proakis-godard": textbooks.godard,
    "khanzada": textbooks.viterbi,
    "nattiv-hybrids": nattiv.hybrids,
    "nattiv-eigenvalues": nattiv.eigenvalues,
}
