"""Equalizers and links in a few words, the same in the terminal, in reports and in files."""

from tapsmith.model.config import Config

from .links import Drift, Fading, Link
from .links.link import SNR_CONVENTIONS


def describe(config: Config) -> str:
    """Such as `pam2, 11 + 6 taps, tanh feedback, sign-sign`."""
    if config.family == "mlse":
        return f"{config.constellation}, Viterbi detector over {config.mlse.taps} taps"
    taps, feedback = config.forward.total, config.feedback
    parts = [config.constellation]
    parts += [config.target] * (config.target != "none")
    parts += ["two-pass canceller"] * (config.family == "two-pass")
    parts.append(f"{taps} + {feedback.taps} taps" if feedback.taps else f"{taps} linear taps")
    if config.samples_per_symbol > 1:
        parts[-1] += f" at T/{config.samples_per_symbol}"
    if config.sequence.states > 1:
        parts.append(f"{config.sequence.states}-state sequence detector")
    elif feedback.taps:
        slope = " of automatic slope" * feedback.follows_noise
        parts.append(f"{feedback.nonlinearity} feedback{slope}")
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
