import math
import os
import signal
import tracemalloc

import numpy as np
import pytest
from scipy.stats import binomtest

from tapsmith.model import Equalizer, InputError, load_config
from tapsmith.sim.links import Link
from tapsmith.sim.sweep import Plan, Tally, snr_needed, sweep
from tapsmith.sim.sweep.job import Job, make_engine

WIRE = {"forward.taps": 1, "feedback.taps": 0, "adaptation.algorithm": "frozen"}
CONFIGS = {name: load_config(name) for name in ("dfe", "linear")}
LINK, SNRS = Link("proakis-a", seed=3), [7, 10]
PLAN = Plan(errors=60, max_symbols=600_000, training=2000, settling=2000)


def tallies(points):
    return [point.tally for point in points]


@pytest.fixture(scope="module")
def alone():
    return tallies(sweep(CONFIGS, LINK, SNRS, PLAN))


@pytest.mark.parametrize(("constellation", "snr_db"), [("pam2", 2), ("pam2", 10), ("qpsk", 7)])
def test_without_interference_intervals_hold_q_of_the_root_snr(constellation, snr_db):
    """One seed in twenty must miss, so this takes many, and also their sum."""
    wire = {"wire": load_config(WIRE | {"constellation": constellation})}
    plan = Plan(max_symbols=65_536, training=0, settling=0)
    counts = [sweep(wire, Link(seed=seed), [snr_db], plan)[0].tally for seed in range(60)]
    expected = math.erfc(10 ** (snr_db / 20) / math.sqrt(2)) / 2
    assert sum(t.interval[0] < expected < t.interval[1] for t in counts) >= 53
    low, high = sum(counts, Tally()).interval
    assert low < expected < high < 1.1 * low


@pytest.mark.parametrize(
    ("preset", "overrides", "engine"),
    [
        ("dfe", {}, "model"),
        ("dfe", {}, "float"),
        ("qam", {"constellation": "qam64"}, "model"),
        ("fractional", {"target": "duobinary"}, "model"),
    ],
)
def test_the_compiled_count_equals_the_plain_one(preset, overrides, engine):
    config = load_config(preset, overrides)
    link = Link("proakis-a", 6).matching(config)
    block = link.take(60_000)
    result = Equalizer(config, make_engine(config, engine)).equalize(
        block.samples, block.symbols[:17_000]
    )
    wrong = np.bitwise_count(result.bits ^ block.data)[18_000:58_001]
    tally = Job(config, link, 40_001, 17_000, 1000, engine).run()
    assert 0 < tally.errors == wrong.sum()
    assert tally.bits == 40_001 * config.alphabet.bits_per_symbol


def tally_of(runs):
    total = Tally()
    for batches in runs:
        bits, errors = 1024 * len(batches), int(batches.sum())
        squares = float(np.sum(batches**2) / 1024)
        total += Tally(1, bits, bits, errors, len(batches), squares, errors**2 / bits)
    return total


@pytest.mark.parametrize("burst", [1, 8])
def test_intervals_cover_the_true_rate_even_with_bursts(burst):
    rng, rate = np.random.default_rng(0), 1e-3
    counts = [tally_of(burst * rng.poisson(1024 * rate / burst, (4, 100))) for _ in range(600)]
    assert 0.93 < np.mean([t.interval[0] < rate < t.interval[1] for t in counts]) < 0.98
    plain = [binomtest(t.errors, t.bits).proportion_ci() for t in counts[:60]]
    assert (np.mean([low < rate < high for low, high in plain]) < 0.7) == (burst > 1)


def test_runs_that_differ_widen_the_interval():
    rng = np.random.default_rng(0)
    low, high = tally_of([rng.poisson(mean, 500) for mean in (1, 1, 1, 30)]).interval
    assert low < 2 / 1024 and high > 20 / 1024


def test_no_errors_give_an_upper_limit():
    assert Tally(4, 10**6, 10**6).interval == pytest.approx((0, 3.689e-6), rel=1e-3)


def test_a_point_stops_at_its_errors_or_its_symbols(alone):
    assert alone[0].errors >= 60 and alone[0].symbols < 600_000
    assert alone[1].errors < 60 and alone[1].symbols == 600_000


def test_the_seed_matters_and_the_workers_do_not(alone):
    assert tallies(sweep(CONFIGS, LINK, SNRS, PLAN, workers=2)) == alone
    assert tallies(sweep(CONFIGS, LINK.replace(seed=4), SNRS, PLAN)) != alone


def test_an_interrupted_sweep_repeats_no_run(tmp_path, alone, monkeypatch):
    ran, run = [], Job.run
    monkeypatch.setattr(Job, "run", lambda job: ran.append(job) or run(job))

    def interrupt(points):
        if sum(point.tally.runs for point in points) >= 9:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sweep(CONFIGS, LINK, SNRS, PLAN, checkpoint=tmp_path / "c.json", on_progress=interrupt)
    assert tallies(sweep(CONFIGS, LINK, SNRS, PLAN, checkpoint=tmp_path / "c.json")) == alone
    counted = [
        (job.config.digest, job.link.snr_db, job.link.seed) for job in ran if job.symbols > 1
    ]
    assert len(counted) == len(set(counted)) > 9


def test_a_checkpoint_serves_only_the_same_link(tmp_path):
    sweep(CONFIGS, LINK, [7], PLAN, checkpoint=tmp_path / "c.json")
    other = LINK.replace(channel="1,0.9")
    resumed = sweep(CONFIGS, other, [7], PLAN, checkpoint=tmp_path / "c.json")
    assert tallies(resumed) == tallies(sweep(CONFIGS, other, [7], PLAN))


@pytest.mark.parametrize(
    "text", ["notes", "[1]", '{"format": "tapsmith-ber-checkpoint", "version": 9}']
)
def test_another_file_is_never_taken_for_a_checkpoint(tmp_path, text):
    (tmp_path / "c.json").write_text(text)
    with pytest.raises(InputError, match="not a version 1 checkpoint"):
        sweep(CONFIGS, LINK, SNRS, PLAN, checkpoint=tmp_path / "c.json")
    assert (tmp_path / "c.json").read_text() == text


def test_memory_is_flat_in_the_symbols(alone):
    peaks = []
    for symbols in (200_000, 4_000_000):
        tracemalloc.start()
        Job(CONFIGS["dfe"], LINK.replace(snr_db=10), symbols, 1000, 0).run()
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.1 * peaks[0]


def test_the_snr_needed_without_interference():
    wire, plan = load_config(WIRE), Plan(errors=1000, max_symbols=1_000_000)
    assert snr_needed(wire, Link(), 1e-3, plan) == pytest.approx(9.8, abs=0.1)
    assert snr_needed(wire, Link("proakis-b"), 1e-3, plan) is None


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_same_counts(alone):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, **options) as cluster:

        def stop_a_worker(points):
            if len(cluster.workers) == 2 and sum(point.tally.runs for point in points) >= 5:
                nanny = cluster.workers.pop(0)
                cluster.worker_spec.pop(0)
                nanny.status = distributed.core.Status.closing_gracefully
                os.kill(nanny.pid, signal.SIGKILL)

        address = cluster.scheduler_address
        points = sweep(CONFIGS, LINK, SNRS, PLAN, scheduler=address, on_progress=stop_a_worker)
        assert len(cluster.scheduler.workers) == 1
    assert tallies(points) == alone
