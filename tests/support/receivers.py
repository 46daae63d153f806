"""Runs of the Viterbi, least-squares and two-pass receivers over a link."""

import numpy as np

from tapsmith.model import Equalizer, bit_true_model
from tapsmith.sim.links import Link


def receive(config, link, symbols, training, engine=bit_true_model):
    """The equalizer, its result, and the symbols that were sent, less the last few."""
    block = link.matching(config).take(symbols + 40)
    equalizer = Equalizer(config, engine(config))
    result = equalizer.equalize(block.samples, block.symbols[:training])
    return equalizer, result[:symbols], block.symbols[:symbols]


def error_rate(config, channel, snr_db, symbols, training, engine=bit_true_model):
    """Symbol errors after the training, which for binary symbols is the BER."""
    _, result, sent = receive(config, Link(channel, snr_db=snr_db), symbols, training, engine)
    return np.mean(result.decision[training:] != sent[training:])


def decibels(errors):
    return 10 * np.log10(np.mean(abs(errors) ** 2))


def noise(rng, count, is_complex):
    """Gaussian, of unit variance on each axis."""
    return rng.normal(size=count) + (1j * rng.normal(size=count) if is_complex else 0)


def delay_line(samples, taps):
    """A row for each sample, newest first, with zeros before the start."""
    padded = np.pad(samples, (taps - 1, 0))
    return np.lib.stride_tricks.sliding_window_view(padded, taps)[:, ::-1]


def batch_solution(data, desired, forgetting, penalties):
    """The weighted, regularized least-squares taps, from the normal equations."""
    weighted = data.conj().T * forgetting ** np.arange(len(data))[::-1]
    correlation = weighted @ data + np.diag(penalties) * forgetting ** len(data)
    return np.linalg.solve(correlation, weighted @ desired)


def every_path(points, length):
    """A row for each sequence of so many symbols."""
    return np.asarray(points)[np.indices((len(points),) * length).reshape(length, -1).T]


def misses(paths, channel, samples):
    """For each path, each sample less its echoes. A path begins with the channel's memory."""
    windows = np.lib.stride_tricks.sliding_window_view(paths, len(channel), axis=1)
    return samples - windows @ np.asarray(channel)[::-1]
