"""Nattiv's chapters 7 and 8. His channels are lost, so a pulse with two echoes stands in."""

import numpy as np

from tapsmith.model.design import Convergence, Layout, Source

from ..advice.study import PHASES, Study
from ..links import Link
from .findings import Experiment, Plot, claimed, lost

STAND_IN = Link("1, 0.5@0.7, -0.25@1.6", 40, pulse="raised-cosine:0.25")
SPAN = 7
LAYOUTS = {"linear": "T, 7 taps", "hybrid": "hybrid, 10 taps", "fractional": "T/2, 14 taps"}


def hybrids() -> Experiment:
    """Nattiv's comparison of T, hybrid and T/2 equalizers."""
    study = Study(STAND_IN, taps=SPAN, extra=3)
    snrs = [study.by_phase[name] for name in LAYOUTS]
    lead = snrs[2] - snrs[0]
    whole, hybrid, half = (10 ** (np.ptp(snr) / 10) for snr in snrs)
    gains = np.array([solution.snr_db for solution in study.by_extra_taps])
    gains -= gains[0]
    findings = [
        lost("Nattiv, chapter 7", "His two channels", "figures 7-2 to 7-5, Table 7-1"),
        claimed(
            "Nattiv, chapter 9",
            "T/2 against T over the same span, across sampling phases",
            "can be 10 dB better",
            f"{lead.min():.1f} to {lead.max():.1f} dB better",
            lead.max() >= 10,
            stand_in=True,
        ),
        claimed(
            "Nattiv, 7.4",
            "Worst over best MSE across sampling phases: T, hybrid, T/2",
            "18, between, about 2",
            f"{whole:.1f}, {hybrid:.1f}, {half:.1f}",
            whole > 3 * half and whole > hybrid > half,
            stand_in=True,
        ),
        claimed(
            "Nattiv, 7.2",
            "The gain from one well-placed extra tap, and from six",
            "12.9 dB of 19.1: most of it",
            f"{gains[1]:.1f} dB of {gains[6]:.1f}",
            gains[1] > gains[6] / 2,
            stand_in=True,
        ),
    ]
    curves = {label: (PHASES, study.by_phase[name]) for name, label in LAYOUTS.items()}
    plot = Plot("Nattiv: sampling phase", "symbols late", "output SNR, dB", curves)
    return Experiment(findings, [plot])


def eigenvalues() -> Experiment:
    """Nattiv's eigenvalues for a periodic source and for duobinary."""
    fine, layout = STAND_IN.replace(samples_per_symbol=2).response, Layout.uniform(2 * SPAN)
    sources = {
        "independent": Source(),
        "periodic": Source(period=SPAN),
        "duobinary": Source((1, 0.5)),
    }
    values = {
        name: Convergence.of(fine, layout, source=s).eigenvalues for name, s in sources.items()
    }
    at_noise = np.count_nonzero(np.isclose(values["periodic"], fine.noise_variance, rtol=1e-6))
    plain, duobinary = (values[n][-1] / values[n][SPAN] for n in ("independent", "duobinary"))
    findings = [
        claimed(
            "Nattiv, 7.5",
            "Eigenvalues at the noise level, T/2 with a periodic source",
            "7 of 14",
            f"{at_noise} of {2 * SPAN}",
            at_noise == SPAN,
        ),
        claimed(
            "Nattiv, chapter 8",
            "Spread of the seven eigenvalues that carry signal, with duobinary",
            "wider",
            f"{duobinary:.1f} against {plain:.1f}",
            duobinary > plain,
            stand_in=True,
        ),
    ]
    curves = {name: (np.arange(2 * SPAN), 10 * np.log10(v[::-1])) for name, v in values.items()}
    return Experiment(findings, [Plot("Nattiv: eigenvalues at T/2", "rank", "dB", curves)])
