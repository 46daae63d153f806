"""Equalizers, links and numbers in a few words, the same in the terminal and in reports."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from tapsmith.model.config import Config
from tapsmith.sim.links import Drift, Fading, Link
from tapsmith.sim.links.link import SNR_CONVENTIONS
from tapsmith.sim.sweep import Point


def describe(config: Config) -> str:
    """Such as `pam2, 11 + 6 taps, tanh feedback, sign-sign`."""
    if config.family == "mlse":
        return f"{config.constellation}, Viterbi detector over {config.mlse.taps} taps"
    taps, feedback = len(config.forward.positions), config.feedback
    parts = [config.constellation]
    parts += [config.target] * (config.target != "none")
    parts += ["two-pass canceller"] * (config.family == "two-pass")
    parts.append(f"{taps} + {feedback.taps} taps" if feedback.taps else f"{taps} linear taps")
    if config.samples_per_symbol > 1:
        parts[-1] += f" at T/{config.samples_per_symbol}"
    parts += [f"{feedback.nonlinearity} feedback"] * (feedback.taps > 0)
    return ", ".join([*parts, f"{config.adaptation.algorithm} update"])


def describe_link(link: Link) -> str:
    """The channel, and whatever is not the default. The SNR is left to `describe_snr`."""
    parts = [link.medium.name]
    extras = {
        f"{link.pulse} pulse": link.pulse,
        f"{link.source} data": link.source != "random",
        f"sampled {link.phase:g} symbols late": link.phase,
        f"carrier offset {link.carrier_offset:g}": link.carrier_offset,
        f"clock offset {link.clock_offset_ppm:g} ppm": link.clock_offset_ppm,
        "drifting": isinstance(link.variation, Drift),
        "fading": isinstance(link.variation, Fading),
    }
    return ", ".join(parts + [text for text, present in extras.items() if present])


def describe_snr(link: Link) -> str:
    return f"{link.snr_label}: {SNR_CONVENTIONS[link.snr_convention]}"


def db(value: float | None, places: int = 1) -> str:
    if value is None:
        return "-"
    return f"{round(value, places) + 0.0:.{places}f} dB" if math.isfinite(value) else "infinite"


def rate(value: float) -> str:
    """An error rate such as 4.5e-4."""
    if value < 1e-30:
        return "< 1e-30" if value else "0"
    mantissa, exponent = f"{value:.1e}".split("e")
    return f"{mantissa}e{int(exponent)}"


def row_of(taps: ArrayLike) -> str:
    return " ".join(f"{tap.round(4) + 0:.4f}" for tap in np.asarray(taps))


def error_rate_rows(points: Sequence[Point]) -> tuple[list[str], list[list[str]]]:
    """The headings and rows of a sweep's table."""
    rows = [
        [
            point.name,
            f"{point.snr_db:g} dB",
            rate(point.tally.ber),
            " to ".join(map(rate, point.tally.interval)),
            f"{point.tally.errors:,}",
            f"{point.tally.symbols:,}",
        ]
        for point in points
    ]
    return ["Equalizer", points[0].link.snr_label, "BER", "95% interval", "Errors", "Symbols"], rows
