"""The whole board design, through its serial pins."""

from dataclasses import replace

import numpy as np
import pytest

from support.boards import small_config, small_port
from tapsmith.boards import host
from tapsmith.boards.design.addresses import Address, Feed
from tapsmith.boards.host import Board
from tapsmith.boards.link.client import LinkError
from tapsmith.boards.link.protocol import Write
from tapsmith.boards.tester.model import predict
from tapsmith.boards.tester.trial import Count, Trial, power_up_trial
from tapsmith.cli.simulated_port import SimulatedPort
from tapsmith.model.equalizer import Equalizer
from tapsmith.sim.links import Link


@pytest.fixture
def port():
    return small_port()


@pytest.fixture
def board(port):
    return Board(port, wait=port.wait)


def noisy_trial(**settings):
    return Trial.of(small_config(), Link([0.2, 1, 0.5], 8).response, **settings)


def test_from_power_up_it_locks_and_counts_with_no_host():
    port = SimulatedPort(small_config())
    lights = port.module.run(30_000, watch=["locked", "erring", "tx"])
    assert not lights["locked"][0]
    assert lights["locked"][5000:].all()
    assert lights["tx"].all()
    assert not lights["erring"].any()
    board = Board(port)
    first, then = board.count(), board.count()
    assert board.feed == Feed.ENDLESS
    assert 30_000 - power_up_trial(board.config).settling < first.symbols < then.symbols
    assert then.bit_errors == 0


@pytest.mark.parametrize(
    "settings",
    [
        {"symbols": 50_000},
        {"symbols": 3000, "training": 0, "seed": 7},
        {"symbols": 3000, "training": 500, "settling": 0},
        {"symbols": 300, "training": 100, "settling": 300_000},
    ],
    ids=str,
)
def test_a_trial_counts_exactly_the_errors_predicted(board, settings):
    trial = noisy_trial(**settings)
    count = board.measure(trial)
    assert count == predict(board.config, trial)
    assert count.bit_errors > 0


def test_the_tester_runs_at_one_symbol_a_clock_and_lights_the_error_led(port, board):
    board.link.perform(*host._loading(board.config, noisy_trial(symbols=10**7, training=0)))
    board.link.perform(Write(Address.FEED, [Feed.TRIAL]))
    first, then = board.count(), port.module.clocks
    port.wait(0.2)
    symbols, clocks = board.count().symbols - first.symbols, port.module.clocks - then
    assert symbols == pytest.approx(clocks, rel=0.005)
    assert port.module["erring"]


def test_a_trial_of_more_than_32_bits_of_symbols_does_not_end_early(port, board):
    board.link.perform(*host._loading(board.config, noisy_trial(symbols=2**32 + 5, training=0)))
    board.link.perform(Write(Address.FEED, [Feed.TRIAL]))
    assert board.count().symbols > 1000


def test_a_trial_that_stops_short_is_an_error_and_not_a_hang(board, monkeypatch):
    trial, loading = noisy_trial(symbols=1000), host._loading
    monkeypatch.setattr(host, "STALLED_POLLS", 2)
    monkeypatch.setattr(host, "_loading", lambda c, t: loading(c, replace(t, symbols=900)))
    with pytest.raises(LinkError, match="stopped after 900 of 1,000"):
        board.measure(trial)


def test_the_board_is_an_engine_for_the_equalizer_class_even_after_a_trial(board):
    assert board.measure(noisy_trial(symbols=1)) in (Count(1, 0, 0), Count(1, 1, 1))
    block, results = Link([1, 0.4], 20).take(700), []
    for equalizer in (Equalizer(board.config, board), Equalizer(board.config)):
        equalizer.load_taps(feedback=[0.25, -0.125])
        equalizer.set_steps(step=2**-9)
        estimate = equalizer.equalize(block.samples, block.symbols[:300]).estimate
        results.append((estimate, equalizer.taps, equalizer.status))
    np.testing.assert_equal(*results)
