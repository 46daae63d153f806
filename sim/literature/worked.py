"""Worked examples that need no simulation."""

import numpy as np
from numpy.typing import ArrayLike

from tapsmith.model import design
from tapsmith.model.design import Convergence, Layout, Response

from ..links import load_channel
from .findings import Experiment, compared

HAYKIN = {2.9: 6.078, 3.1: 11.124, 3.3: 21.713, 3.5: 46.822}


def langton() -> Experiment:
    """Langton's MMSE, zero-forcing and steepest-descent examples."""
    best = design.mmse(Response([1, 0.5], 1.0), Layout.uniform(3, reference=0))
    forced = design.zero_forcing(Response([0, 0.2, 0.9, -0.3, 0.1]), Layout.uniform(3))
    residual = forced.combined[np.isin(forced.lags, (-2, 2, 3))]
    # The gradient of the cost (1.30) is R k - p with these.
    lowest = design.steepest_descent([[4, 1], [1, 4]], [1, -0.75], 0.1, 200, start=[1, -1])[-1]
    rows: list[tuple[str, ArrayLike, ArrayLike]] = [
        ("MMSE taps for channel 1, 0.5", [0.4688, -0.1096, 0.0244], best.forward),
        ("Their MSE", 0.5312, best.mse),
        ("Zero-forcing taps", [-0.2140, 0.9631, 0.3448], forced.forward),
        ("Their residual interference", [-0.0428, -0.0071, 0.0345], residual),
        ("Minimum of cost (1.30); its gradient is 0 at ours", [0.2705, -0.3312], lowest),
    ]
    return Experiment([compared("Langton", *row, places=4) for row in rows])


def haykin() -> Experiment:
    """Haykin's eigenvalue spreads."""
    responses = [Response(load_channel(f"haykin:{width}").gains, 0.001) for width in HAYKIN]
    spreads = [Convergence.of(response, Layout.uniform(11)).spread for response in responses]
    case = "Eigenvalue spread for W = 2.9, 3.1, 3.3, 3.5"
    return Experiment([compared("Haykin", case, list(HAYKIN.values()), spreads, 3)])
