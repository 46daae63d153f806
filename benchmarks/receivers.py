"""The figures on the pages about `mlse`, `two-pass` and `rls`. It takes a few minutes."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from tapsmith.model import Config, Equalizer, bit_true_model, float_model, load_config
from tapsmith.model.algorithms import viterbi
from tapsmith.sim.links import Fading, Link
from tapsmith.sim.links.channels import NAMED_TAPS

SYMBOLS, TRAINING, TARGET = 4_000_000, 5000, 1e-3
PROAKIS_11_4 = Link([0.26, 0.93, 0.26], snr_db=30)


def snr_needed(error_rate: Callable[[float], float], guess: float) -> float:
    """Where the BER crosses the target, between two SNRs 0.25 dB apart on the same noise."""
    snr, here = guess, error_rate(guess)
    step = 0.25 if here > TARGET else -0.25
    while ((there := error_rate(snr + step)) > TARGET) == (here > TARGET):
        snr, here = snr + step, there
    return snr + step * np.log(here / TARGET) / np.log(here / there)


def adaptive_rate(config: Config, engine: Any, channel: str, snr_db: float) -> float:
    block = Link(channel, snr_db=snr_db).take(SYMBOLS)
    result = Equalizer(config, engine(config)).equalize(block.samples, block.symbols[:TRAINING])
    return float(np.mean((result.decision != block.symbols)[TRAINING:-40]))


def viterbi_rate(channel: str, snr_db: float) -> float:
    taps, stream = NAMED_TAPS[channel], Link(channel, snr_db=snr_db, level=None).stream()
    cursor, rates = int(np.argmax(np.abs(taps))), []
    for block in (stream.take(SYMBOLS // 8) for _ in range(8)):
        found = viterbi(block.samples, taps).symbols
        rates.append(np.mean((found[:-cursor] != block.symbols[cursor:])[40:-40]))
    return float(np.mean(rates))


def error_rates() -> None:
    soft = {"feedback.nonlinearity": "tanh", "feedback.slope": 4}
    print("SNR for BER 1e-3 on Proakis A, B and C, in dB")
    for preset, settings, engine, guesses in [
        ("dfe", {}, bit_true_model, (7.75, 13, 16)),
        ("two-pass", {}, bit_true_model, (7.25, 13, 16)),
        ("two-pass", {}, float_model, (7.25, 13, 16)),
        ("two-pass", soft, bit_true_model, (7, 13.5, 17)),
        ("two-pass", soft, float_model, (7, 13.5, 17)),
        ("mlse", {}, bit_true_model, (8, 10.5, 12)),
        ("mlse", {}, float_model, (8, 10.5, 12)),
    ]:
        rate = partial(adaptive_rate, load_config(preset, settings), engine)
        found = [
            snr_needed(partial(rate, f"proakis-{name}"), guess)
            for name, guess in zip("abc", guesses, strict=True)
        ]
        print(f"  {preset} {settings or ''} {engine.__name__}:", np.round(found, 2), flush=True)
    found = [
        snr_needed(partial(viterbi_rate, f"proakis-{name}"), guess)
        for name, guess in zip("abc", (7, 10.5, 12), strict=True)
    ]
    print("  viterbi, channel known:", np.round(found, 2))


def lms(step: float, **settings: Any) -> Config:
    return load_config("dfe", {"adaptation": {"step": step, "acquisition_gain": 1}} | settings)


def convergence() -> None:
    print("MSE above the MMSE at symbols 25, 50 and 100, in dB, over 2000 runs")
    linear: dict[str, Any] = {"feedback.taps": 0, "forward.reference": 5}
    for name, config in {
        "rls, 11 taps": load_config("rls", linear),
        "rls, 11 + 6 taps": load_config("rls"),
        "lms, 11 taps, step 0.02": lms(0.02, **linear),
    }.items():
        equalizer, squares = Equalizer(config), []
        for seed in range(2000):
            block = PROAKIS_11_4.replace(seed=seed).take(110)
            equalizer.reset()
            squares.append(
                (equalizer.equalize(block.samples, block.symbols).estimate - block.symbols) ** 2
            )
        excess = np.mean(squares, axis=0)[[24, 49, 99]] / PROAKIS_11_4.mmse(config).mse
        print(f"  {name}:", np.round(10 * np.log10(excess), 1))


def fading() -> None:
    print("Output SNR on three fading paths, in dB, by forgetting factor and by LMS step")
    link = Link([0.5, 0.8, 0.4], snr_db=30, constellation="qpsk", variation=Fading(5e-4))
    block = link.take(200_000)

    def snr(config: Config) -> float:
        estimate = Equalizer(config).equalize(block.samples, block.symbols).estimate
        return round(
            -10 * float(np.log10(np.mean(abs(estimate - block.symbols)[1000:-40] ** 2) / 2)), 1
        )

    rls = load_config("rls", {"constellation": "qpsk"})
    factors = (0.8, 0.9, 0.95, 0.98, rls.rls.forgetting)
    print("  rls:", {factor: snr(rls.replace({"rls.forgetting": factor})) for factor in factors})
    steps = [round(2 ** (-n / 2), 4) for n in range(9, 17)]
    print("  lms:", {step: snr(lms(step, constellation="qpsk")) for step in steps})
    nlms = {"constellation": "qpsk", "adaptation.algorithm": "nlms"}
    print("  nlms:", {step: snr(lms(step, **nlms)) for step in (1, 0.7, 0.5, 0.35, 0.25)})


if __name__ == "__main__":
    convergence()
    fading()
    error_rates()
