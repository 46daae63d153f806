"""Running an equalizer over a link, and measuring what comes out."""

import numpy as np

from tapsmith.model import Equalizer, bit_true_model, float_model, load_config

ENGINES = {"model": bit_true_model, "float": float_model}


def equalizer(config, overrides=None, engine="model"):
    config = load_config(config, overrides)
    return Equalizer(config, ENGINES[engine](config))


def run(eq, link, symbols, training=0):
    """The result, and the symbols that it should have been."""
    block = link.matching(eq.config).take(symbols)
    return eq.equalize(block.samples, block.symbols[:training]), block.symbols


def snr_db(estimates, symbols, start=None):
    """By default over the second half, less the last symbols, whose later samples are missing."""
    part = slice(len(symbols) // 2 if start is None else start, -32)
    error = np.mean(abs(estimates[part] - symbols[part]) ** 2)
    return 10 * np.log10(np.mean(abs(symbols) ** 2) / error)


def settled_snr_db(eq, link, symbols=60_000, training=10_000):
    result, sent = run(eq, link, symbols, training)
    return snr_db(result.estimate, sent)


def lined_up(estimates, symbols, start):
    """A blind equalizer's output with its delay and its quadrant, as found at `start`, undone."""
    probe = slice(start, start + 1000)
    turns = (1, 1j, -1, -1j) if np.iscomplexobj(symbols) else (1, -1)
    lag, turn = min(
        ((lag, turn) for lag in range(-6, 7) for turn in turns),
        key=lambda c: np.mean(
            abs(np.roll(estimates[: start + 2000], c[0])[probe] * c[1] - symbols[probe]) ** 2
        ),
    )
    return np.roll(estimates, lag) * turn
