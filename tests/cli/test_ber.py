import csv
import json
import signal
import socket
import subprocess
import sys
import time
from functools import partial

import pytest

from support.reports import Page
from tapsmith.cli.ber import parse_snrs
from tapsmith.sim.sweep import workers

QUICK = ("--channel", "proakis-a", "--max-symbols", "2e5", "--workers", 1)


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_sweep_writes_its_table_plot_and_report(tapsmith, tmp_path):
    name = "=_<b>$x^$.toml"
    (tmp_path / name).write_text("forward.taps = 9")
    outputs = ("-o", "out.csv", "--plot", "out.png", "--report", "out.html")
    run = tapsmith("ber", name, *QUICK, "--snr", "6:8:2,20", *outputs, "--json")
    points = run.json["points"]
    assert [point["snr_db"] for point in points] == [6, 8, 20]
    assert points[0]["matched_filter_ber"] < points[0]["ber_low"] < points[0]["ber"] < 0.02
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert [int(row["errors"]) for row in rows] == [point["errors"] for point in points]
    assert (rows[0]["config"], rows[0]["snr_convention"]) == (f"'{name}", "peak")
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")
    page = Page(tmp_path / "out.html")
    assert page.is_self_contained and name in page.text and "matched-filter bound" in page.text


def test_a_key_can_be_varied(tapsmith, tmp_path):
    run = tapsmith("ber", "dfe", "--vary", "feedback.taps=0,6", *QUICK, "--snr", 8, "-o", "o.json")
    linear, feedback = json.loads((tmp_path / "o.json").read_text())["points"]
    assert linear["ber_low"] > feedback["ber_high"]
    assert "dfe taps=6" in run.out and "peak SNR" in run.out


def test_ranges_of_snr():
    assert parse_snrs("0:0.3:0.1,-2,5:7") == [-2, 0, 0.1, 0.2, 0.3, 5, 6, 7]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("--snr", "9:3"), "rising range"),
        (("--snr", "0:2:20"), "FIRST:LAST[:STEP]"),
        (("--snr", "0:99:1e-9"), "1 to 200"),
        (("--snr", "nan"), "--snr takes"),
        (("-o", "out.xlsx"), ".csv or .json"),
        (("--plot", "out.bmp"), ".png"),
        (("-o", "a.json", "--checkpoint", "a.json"), "already"),
        (("--carrier-offset", "0.01"), "qpsk"),
        (("--drift", "0.01", "--doppler", "0.01"), "not both"),
    ],
)
def test_bad_arguments_get_one_message(tapsmith, tmp_path, words, cause):
    run = tapsmith("ber", "dfe", *QUICK, *words)
    assert run.status == 2 and cause in run.err and run.err.count("\n") == 1
    assert not list(tmp_path.iterdir())


def test_a_scheduler_that_does_not_answer_is_named(tapsmith, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        run = tapsmith("ber", "dfe", *QUICK, "--scheduler", address)
    assert run.status == 2 and address in run.err


@pytest.mark.slow
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_command_resumes(tapsmith, tmp_path, monkeypatch, stop):
    monkeypatch.setenv("TAPSMITH_CACHE", str(tmp_path))
    words = [
        "ber",
        "dfe",
        "--channel",
        "proakis-a",
        "--snr",
        "11",
        "--max-symbols",
        "2e7",
        "--json",
    ]
    command = [sys.executable, "-m", "tapsmith.cli", *words, "--workers", "2"]
    # A shell starts its background jobs with SIGINT ignored, and children inherit that.
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=heed) as process:
        while not list(tmp_path.glob("sweeps/[!.]*.json")) and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(stop)
        # The workers share this pipe, so it closes only if they end as well.
        assert "Traceback" not in process.communicate(timeout=60)[1]
    resumed, fresh = (tapsmith(*words, "--workers", 1) for _ in range(2))
    assert "Resuming" in resumed.err and "Resuming" not in fresh.err
    assert resumed.json == fresh.json
