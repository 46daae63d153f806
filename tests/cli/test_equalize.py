import csv
import tracemalloc

import numpy as np
import pytest

from support.recordings import noisy, random_symbols
from tapsmith.model import Equalizer, load_config
from tapsmith.sim.links import Link


@pytest.fixture
def equalize(tapsmith, tmp_path):
    """Runs the command on an array. The run's `saved` is what it wrote."""

    def run(config, samples, *options, training=None):
        np.save(tmp_path / "in.npy", samples)
        if training is not None:
            np.save(tmp_path / "known.npy", training)
            options = (*options, "--training", tmp_path / "known.npy")
        out = tmp_path / "out.npz"
        done = tapsmith("equalize", config, tmp_path / "in.npy", "-o", out, "--json", *options)
        done.saved = dict(np.load(out)) if out.exists() else None
        return done

    return run


MILD = Link([0.15, 1, 0.4, -0.1], snr_db=25).take(12_000)


def test_the_pcie_capture_opens_in_the_rtl_as_in_the_model(equalize, captures):
    samples = np.load(captures / "pcie-gen1_1sps.npy")
    model, rtl = (equalize("dfe", samples, "--engine", engine) for engine in ("model", "rtl"))
    assert rtl.status == 0
    assert rtl.json["input_snr_db"] == pytest.approx(11.7, abs=0.05)
    assert rtl.json["snr_db"] >= 23
    assert model.saved.keys() == rtl.saved.keys()
    assert all(np.array_equal(model.saved[name], rtl.saved[name]) for name in model.saved)
    assert (rtl.saved["decision"] == np.sign(samples)).all()


def test_the_output_is_the_library_s_and_the_snr_is_the_output_s(equalize):
    long = Link([1, 0.4], snr_db=20, samples_per_symbol=2).take(40_000).samples[:-1]
    run = equalize("fractional", long, "--no-scale")
    equalizer = Equalizer("fractional")
    result = equalizer.equalize(long)
    for name in ("estimate", "decision", "bits", "locked"):
        assert np.array_equal(run.saved[name], getattr(result, name))
    assert np.array_equal(run.saved["feedback"], equalizer.taps["feedback"])
    assert (run.saved["version"], run.json["symbols"], run.json["locked"]) == (1, 40_000, True)
    error = (result.estimate - result.decision)[-run.json["measured_symbols"] :]
    assert run.json["snr_db"] == pytest.approx(-10 * np.log10(np.mean(error**2)), abs=0.01)


@pytest.mark.parametrize(("level", "dc"), [(0.01, 0), (100, 0), (1e-9, 0), (0.4, 1.65)])
def test_the_level_and_an_offset_do_not_matter(equalize, level, dc):
    proper, scaled = equalize("dfe", MILD.samples), equalize("dfe", MILD.samples * level + dc)
    assert (scaled.saved["decision"][100:] == MILD.symbols[100:]).all()
    assert scaled.json["snr_db"] == pytest.approx(proper.json["snr_db"], abs=0.2)


@pytest.mark.parametrize("preset", ["dfe", "taylor"])
def test_leading_zeros_do_no_harm(equalize, preset):
    plain = equalize(preset, MILD.samples, training=MILD.symbols[:500])
    padded = equalize(preset, np.pad(MILD.samples, (10_000, 0)), training=MILD.symbols[:500])
    assert padded.json["training_offset"] == 10_000
    assert (padded.saved["decision"][10_500:] == MILD.symbols[500:]).all()
    assert padded.json["snr_db"] == pytest.approx(plain.json["snr_db"], abs=0.3)


def test_neither_leading_noise_nor_a_glitch_sets_the_scale(equalize):
    samples = np.concatenate([noisy(np.zeros(50_000), 0.003), MILD.samples])
    samples[55_000] = 1e4
    assert equalize("dfe", samples).json["scale"] == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize(("skipped", "polarity"), [(-37, 1), (120, 1), (-900, -1)])
def test_offset_training_opens_a_closed_eye(equalize, skipped, polarity):
    block = Link("proakis-a", snr_db=20).take(8000)
    first = max(skipped, 0)
    training = block.symbols[max(-skipped, 0) :][:700]
    run = equalize("taylor", polarity * block.samples[first:], training=training)
    assert run.json["training_offset"] == -skipped
    assert (run.saved["decision"][3000:-10] == block.symbols[first + 3000 : -10]).all()


def test_alignment_and_scaling_can_be_turned_off(equalize):
    late = equalize("dfe", MILD.samples, "--no-align", training=MILD.symbols[30:])
    assert (late.status, late.json["training_offset"]) == (1, 0)
    placed = equalize("dfe", MILD.samples, "--training-offset", 30, training=MILD.symbols[30:])
    assert (placed.status, placed.json["training_errors"]) == (0, 0)
    assert equalize("dfe", MILD.samples / 1000, "--no-scale").status == 1


@pytest.mark.parametrize(
    ("preset", "settings"),
    [
        ("qam", {}),
        ("dfe", {"constellation": "psk8"}),
        ("dfe", {"constellation": "pam4", "samples_per_symbol": 3}),
        ("dfe", {"target": "duobinary"}),
        ("rls", {}),
        ("mlse", {}),
        ("two-pass", {}),
    ],
    ids=str,
)
@pytest.mark.parametrize("engine", ["model", "float"])
def test_every_kind_of_receiver(equalize, preset, settings, engine):
    config = load_config(preset, settings)
    turn = np.exp(2.5j) if config.alphabet.axes == 2 else -1
    channel = [0.1, 1, 0.3] if config.target == "none" else [1, 0.8, -0.15]
    block = Link(channel, snr_db=35).matching(config).take(5000)
    options = [word for key, value in settings.items() for word in ("--set", f"{key}={value}")]
    samples, training = 0.02 * turn * block.samples, block.symbols[50:2500]
    run = equalize(preset, samples, *options, "--engine", engine, training=training)
    assert run.status == 0, run.err
    assert len(run.saved["estimate"]) == 5000
    assert np.allclose(run.saved["decision"][2500:-20], block.symbols[2500:-20])
    assert {"forward", "feedback"} <= run.saved.keys()


def test_a_recurring_preamble_trains_each_time(equalize):
    sent = random_symbols(count=12_000)
    sent.reshape(-1, 400)[:, 70:134] = sent[70:134]
    samples = noisy(np.convolve(sent, [0.407, 0.815, 0.407], "same"), 0.03)
    run = equalize("dfe", samples, "--training-period", 400, training=sent[70:134])
    assert (run.json["training_offset"], run.json["training_symbols"]) == (70, 30 * 64)
    assert (run.saved["decision"][9000:-10] == sent[9000:-10]).all()


def test_an_earlier_run_s_taps_open_a_closed_eye_at_once(equalize, tmp_path):
    link = Link("proakis-a", snr_db=25)
    first, second = link.take(12_000), link.replace(seed=1).take(2000)
    taps = equalize("dfe", first.samples, training=first.symbols).saved
    (tmp_path / "out.npz").rename(tmp_path / "taps.npz")
    rows = zip(taps["forward"], [*taps["feedback"], *[""] * 5], strict=True)
    (tmp_path / "taps.csv").write_text(
        "Forward;Feedback\n" + "".join(f"{a};{b}\n" for a, b in rows)
    )
    for name in ("taps.npz", "taps.csv"):
        run = equalize(
            "dfe", second.samples, "--set", "adaptation.mode=frozen", "--taps", tmp_path / name
        )
        assert (run.saved["decision"][10:-10] == second.symbols[10:-10]).all()
        assert np.array_equal(run.saved["forward"], taps["forward"])
    assert (
        "11 forward taps given for 17"
        in equalize("linear", first.samples, "--taps", tmp_path / name).err
    )
    np.savez(tmp_path / "taps.npz", **taps | {"version": 2})
    assert "version 2" in equalize("dfe", first.samples, "--taps", tmp_path / "taps.npz").err


def test_csv_and_report(equalize, tapsmith, tmp_path):
    samples = Link([1, 0.2j], snr_db=25, constellation="qpsk").take(1500).samples
    saved = equalize("dfe", samples, "--set", "constellation=qpsk").saved
    outputs = ("-o", tmp_path / "OUT.CSV", "--report", tmp_path / "r.html")
    run = tapsmith("equalize", "dfe", tmp_path / "in.npy", "--set", "constellation=qpsk", *outputs)
    rows = list(csv.DictReader((tmp_path / "OUT.CSV").read_text().splitlines()))
    estimates = [complex(float(row["estimate_re"]), float(row["estimate_im"])) for row in rows]
    assert estimates == saved["estimate"].tolist()
    assert {row["version"] for row in rows} == {"1"}
    assert "dB out after acquisition" in run.out
    assert "Output constellation" in (tmp_path / "r.html").read_text("utf-8")


@pytest.mark.parametrize("preset", ["dfe", "taylor", "linear"])
def test_noise_never_locks(equalize, preset):
    run = equalize(preset, noisy(np.zeros(30_000), 1))
    assert (run.status, run.json["locked"]) == (1, False)
    assert "never locked" in run.err


@pytest.mark.parametrize(
    ("samples", "training", "options", "cause"),
    [
        (
            np.append(MILD.samples, np.nan),
            None,
            (),
            "in.npy: sample 12,000 (counted from 0) is NaN",
        ),
        (np.zeros(0), None, (), "in.npy: it is empty"),
        (np.ones(500), None, (), "in.npy holds no signal"),
        (MILD.samples * 1j, None, (), "in.npy is complex, but pam2 is real"),
        (MILD.samples, None, ("--set", "constellation=qpsk"), "in.npy is real"),
        (MILD.samples, [1, -1, 0.5], (), "known.npy: training symbol 2 is 0.5"),
        (MILD.samples, random_symbols(count=500, seed=9), (), "cannot find"),
        (MILD.samples, None, ("--symbol-rate", "9.6k"), "give --sample-rate"),
        (MILD.samples, None, ("--symbol-rate", 2, "--sample-rate", 3), "are 1.5 a symbol"),
        (MILD.samples, None, ("--carrier", "-12e3"), "needs --symbol-rate"),
        (MILD.samples, None, ("--format", "cf23"), "did you mean cf32"),
        (MILD.samples, None, ("-o", "out.txt"), ".npz or .csv"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_is_refused_by_name(equalize, tmp_path, samples, training, options, cause):
    run = equalize("dfe", samples, *options, training=training)
    assert run.status == 2
    assert cause in run.err
    assert {path.name for path in tmp_path.iterdir()} <= {"in.npy", "known.npy"}


def test_the_input_is_never_overwritten(tapsmith, tmp_path):
    (path := tmp_path / "x.csv").write_text("1.0\n-1.0\n")
    assert tapsmith("equalize", "dfe", path, "-o", path).status == 2
    assert path.read_text() == "1.0\n-1.0\n"


def test_memory_does_not_grow_with_the_capture(tapsmith, tmp_path):
    peaks = []
    for repeats in (1, 20, 200):
        np.tile(MILD.samples.astype("f4"), repeats).tofile(tmp_path / "x.f32")
        tracemalloc.start()
        assert tapsmith("equalize", "dfe", tmp_path / "x.f32", "-o", tmp_path / "x.npz").status == 0
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.1 * peaks[1]
