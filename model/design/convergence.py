"""How LMS will behave on a channel. A step μ is that of w += μ·e·conj(x)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .response import Layout, Response
from .solvers import INDEPENDENT, Equations, Source, mmse


@dataclass(frozen=True, eq=False)
class Convergence:
    eigenvalues: NDArray[np.float64]
    """Of the correlation of everything under the taps, rising."""
    least_mse: float

    @classmethod
    def of(
        cls,
        response: Response,
        layout: Layout,
        *,
        target: ArrayLike = (1,),
        source: Source = INDEPENDENT,
    ) -> "Convergence":
        eigenvalues = np.linalg.eigvalsh(Equations(response, layout, target, source).correlation)
        best = mmse(response, layout, target=target, source=source)
        return cls(np.maximum(eigenvalues, 0), best.mse)

    @property
    def spread(self) -> float:
        """The largest eigenvalue over the smallest."""
        smallest, largest = self.eigenvalues[[0, -1]]
        return float(largest / smallest) if smallest > 1e-14 * largest else np.inf

    @property
    def mean_step_bound(self) -> float:
        """2 / the largest eigenvalue: below it, steepest descent and the mean of LMS converge."""
        return float(2 / self.eigenvalues[-1])

    @property
    def step_bound(self) -> float:
        """2 / the power under the taps (Proakis, 11-1-32): the bound that matters for LMS."""
        return float(2 / self.eigenvalues.sum())

    def excess_mse(self, step: float) -> float:
        """What the taps' jitter adds to the least MSE, for a small step (Proakis, 11-1-31)."""
        return step * self.least_mse / self.step_bound
