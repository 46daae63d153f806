import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy.io import wavfile

from support.recordings import bursts, errors, noisy, random_symbols, waveform
from tapsmith.model import load_config
from tapsmith.sim.links import load_channel

ax25_frames = runpy.run_path(str(Path(__file__).parents[2] / "examples/ax25.py"))["frames"]
PCIE_RATES = ("--sample-rate", "40e9", "--symbol-rate", "2.5e9")
PICSAT_RATES = ("--symbol-rate", 9600, "--carrier", 12000)


@pytest.fixture
def equalize(tapsmith, tmp_path):
    """Runs the command on a file or an array. The run's `saved` is what it wrote."""

    def run(config, source, *options):
        if not isinstance(source, Path):
            np.save(tmp_path / "in.npy", source)
            source = tmp_path / "in.npy"
        done = tapsmith("equalize", config, source, "-o", tmp_path / "out.npz", "--json", *options)
        assert done.status < 2, done.err
        done.saved = dict(np.load(tmp_path / "out.npz"))
        return done

    return run


def are_the_same(first, second):
    return all(np.array_equal(first.saved[name], second.saved[name]) for name in first.saved)


@pytest.mark.parametrize("backplane", [False, True])
def test_the_pcie_lane_gives_its_bits_without_a_slip(equalize, captures, backplane):
    source = captures / "pcie-gen1_40GSps.f32"
    if backplane:
        channel = load_channel(captures / "Case4_FM_13SI_20_T_D13_L6.s4p", symbol_rate=2.5e9)
        samples, size = np.fromfile(source, "<f4"), 1 << 20
        response = channel.frequency_response(16 * np.fft.rfftfreq(size))
        source = np.fft.irfft(np.fft.rfft(samples, size) * response)[: len(samples)]
    run = equalize("dfe", source, *PCIE_RATES)
    bits = np.sign(np.load(captures / "pcie-gen1_1sps.npy"))
    assert run.json["snr_db"] >= 22
    assert errors(run.saved["decision"], bits, start=100) == 0


def test_picsat_gives_its_frames(equalize, captures):
    run = equalize("dfe", captures / "picsat_9k6.wav", *PICSAT_RATES)
    assert len(list(ax25_frames(run.saved["decision"]))) >= 55
    assert run.json["symbol_rate"] == pytest.approx(9569.6, abs=1)
    assert run.json["carrier"] == pytest.approx(12_191, abs=10)


@pytest.mark.parametrize(
    ("name", "rates"),
    [
        ("pcie-gen1_40GSps.f32", PCIE_RATES),
        pytest.param("picsat_9k6.wav", PICSAT_RATES, marks=pytest.mark.slow),
    ],
)
def test_the_rtl_equals_the_model_on_real_recordings(equalize, captures, name, rates):
    runs = [equalize("dfe", captures / name, *rates, "--engine", e) for e in ("model", "rtl")]
    assert are_the_same(*runs)
    assert runs[1].json == runs[0].json | {"engine": "rtl"}


def test_the_deframer_takes_only_frames_that_check():
    # 0x906E is the published check value of HDLC's CRC.
    padded = b"123456789" + (0x906E).to_bytes(2, "little")
    register = 0xFFFF
    for bit in np.unpackbits(np.frombuffer(body := padded + b"\xff" * 8, "u1"), bitorder="little"):
        register = register >> 1 ^ 0x8408 * ((register ^ int(bit)) & 1)
    whole = np.frombuffer(body + (register ^ 0xFFFF).to_bytes(2, "little"), "u1")
    stuffed = "".join(map(str, np.unpackbits(whole, bitorder="little"))).replace("11111", "111110")
    levels = np.cumsum([bit == "0" for bit in "01111110" * 4 + stuffed + "01111110"]) % 2
    line = [0] * 17
    for level in levels:
        line.append(level ^ line[-12] ^ line[-17])
    decisions = 2.0 * np.array(line) - 1
    assert list(ax25_frames(decisions)) == list(ax25_frames(-decisions)) == [body]
    decisions[100] *= -1
    assert not list(ax25_frames(decisions))


@pytest.mark.parametrize(
    ("constellation", "is_iq", "options"),
    [
        ("pam2", False, ("--carrier", "11.5k")),
        ("pam4", True, ("--carrier", "auto")),
        ("qpsk", False, ("--engine", "float")),
        ("psk8", True, ()),
        ("qam16", False, ("--carrier", 12000)),
    ],
)
def test_the_host_finds_carrier_and_rate(equalize, tmp_path, constellation, is_iq, options):
    sent = random_symbols(constellation, 8000)
    signal = noisy(waveform(sent, 48_000 / 9_700, "rrc:0.35", carrier=11_800 / 48_000), 0.03) / 9
    stored = np.column_stack([signal.real, signal.imag]) if is_iq else signal.real
    wavfile.write(path := tmp_path / "in.wav", 48_000, stored.astype("f4"))
    setting = f"constellation={constellation}"
    run = equalize("dfe", path, "--set", setting, "--symbol-rate", 9600, *options)
    assert run.json["carrier"] == pytest.approx(11_800, abs=1)
    assert run.json["symbol_rate"] == pytest.approx(9700, abs=1)
    assert run.json["snr_db"] > 25
    # Eight points have more turns that fit than the four that are tried.
    power = 2 if constellation == "psk8" else 1
    assert errors(run.saved["decision"] ** power, sent**power, start=2000) == 0


@pytest.mark.parametrize("noise", [0.03, 0])
def test_each_burst_is_acquired_again(equalize, noise):
    sent, parts = bursts()
    rates = ("--sample-rate", 4, "--symbol-rate", 1, "--set", "constellation=qpsk")
    run = equalize("dfe", noisy(np.concatenate(parts), noise), *rates)
    starts = np.searchsorted(run.saved["position"], np.cumsum([len(part) for part in parts])[::2])
    for symbols, start in zip(sent, starts, strict=False):
        assert errors(run.saved["decision"][start:], symbols, start=100) == 0
        assert not run.saved["locked"][start - 500 : start - 100].any()
    assert not noise or run.json["squelch"] > 0


def test_a_weaker_stretch_of_signal_is_not_taken_for_a_gap(equalize):
    sent = random_symbols(count=9000)
    signal = waveform(sent, 4) * np.repeat([1, 0.2, 1], 12_000)
    run = equalize("dfe", noisy(signal, 0.01), "--sample-rate", 4, "--symbol-rate", 1)
    assert run.json["squelch"] is None
    assert errors(run.saved["decision"], sent, start=300) == 0


@pytest.mark.parametrize("engine", ["model", pytest.param("rtl", marks=pytest.mark.slow)])
def test_training_and_a_saved_configuration_on_a_recording(equalize, tmp_path, engine):
    sent = random_symbols(count=9000)
    np.save(tmp_path / "known.npy", sent[1200:3200])
    signal = noisy(-waveform(np.convolve(sent, [0.5, -0.4, 1, 0.7, -0.3])[2:], 3.3), 0.02)
    training = ("--training", tmp_path / "known.npy")
    rates = ("--sample-rate", 33, "--symbol-rate", 10, "--save-config", tmp_path / "rx.toml")
    run = equalize("dfe", signal, *training, *rates)
    first = run.json["training_offset"] - 1200
    assert abs(first) <= 1
    assert (run.saved["decision"][first + 3000 :][:5900] == sent[3000:8900]).all()
    assert load_config(tmp_path / "rx.toml").front_end.ratio == pytest.approx(3.3, rel=1e-4)
    assert are_the_same(run, equalize(tmp_path / "rx.toml", signal, *training, "--engine", engine))


def test_equalizing_at_passband(equalize, tmp_path):
    sent = random_symbols("qam16", 9000)
    np.save(tmp_path / "known.npy", sent[:4000])
    signal = waveform(np.convolve(sent, [1, 0.4j]), 4, late=0, carrier=1800.2 / 9600).real
    rates = ("--sample-rate", 9600, "--symbol-rate", 2400, "--carrier", 1800, "--passband")
    run = equalize("qam", noisy(signal, 0.01), *rates, "--training", tmp_path / "known.npy")
    assert run.json["snr_db"] > 25
    assert errors(run.saved["decision"], sent, start=4000) == 0
    assert "mixer" not in run.json["saturations"]


@pytest.mark.parametrize("options", [(), ("--carrier", 1)])
def test_a_recording_of_noise_never_locks(equalize, options):
    run = equalize(
        "dfe", noisy(np.zeros(80_000), 1), "--sample-rate", 5, "--symbol-rate", 1, *options
    )
    assert (run.status, run.json["locked"], run.json["symbol_rate"]) == (1, False, None)
