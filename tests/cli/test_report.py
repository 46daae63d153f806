import os
import re
import shutil
import subprocess

import numpy as np
import pytest
from matplotlib.figure import Figure

from support.reports import Page
from tapsmith.cli.report import scope, write_equalize_report
from tapsmith.model import load_config
from tapsmith.sim.links import Link
from tapsmith.sim.sweep.trial import Trial


def write(path, preset, symbols=4000, source="capture.npy", level=1.0, with_input=True):
    config = load_config(preset)
    trial = Trial.of(config, Link("1,0.4", 25, level=level), symbols + config.delay, 1000)
    write_equalize_report(
        path,
        config,
        source=source,
        samples=trial.block.samples if with_input else None,
        result=trial.result,
        taps=trial.taps,
        facts={"Input": source},
        training=trial.symbols[:1000],
    )
    return Page(path)


@pytest.mark.parametrize(("preset", "view"), [("fractional", "eye"), ("qam", "constellation")])
def test_a_report_has_its_charts_and_needs_no_network(tmp_path, preset, view):
    page = write(tmp_path / "r.html", preset)
    wanted = {
        f"Input {view}",
        f"Output {view}",
        "Learning curve",
        "Final taps",
        "Frequency response",
    }
    assert wanted <= set(page.charts)
    assert page.is_self_contained


@pytest.mark.parametrize("options", [{"symbols": 1}, {"level": 1e-9}, {"with_input": False}])
def test_little_to_show_is_still_shown(tmp_path, options):
    assert "Output eye" in write(tmp_path / "r.html", "dfe", **options).charts


def test_a_files_name_stays_text(tmp_path):
    name = "<script>alert(1)</script> & {{ 7*7 }}.npy"
    page = write(tmp_path / "r.html", "dfe", source=name)
    assert name in page.text and page.is_self_contained


@pytest.mark.parametrize("rate", [1, 2])
@pytest.mark.parametrize(("channel", "is_open"), [("ideal", True), ("proakis-a", False)])
def test_the_centre_of_the_eye_is_dark_only_if_it_is_open(channel, is_open, rate):
    axes = Figure().subplots()
    scope.eye(Link(channel, 30, samples_per_symbol=rate).take(3000).samples, rate, 2.0)(axes)
    screen = np.asarray(axes.images[0].get_array())
    middle = screen[scope.ROWS // 2 - 25 : scope.ROWS // 2 + 25]
    assert (not middle[:, scope.COLUMNS].any()) == is_open
    assert middle[:, scope.COLUMNS // 2].any()


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium")
def test_the_page_fits_a_phone_and_a_desktop(tmp_path):
    write(tmp_path / "r.html", "dfe", source="a_long_name_without_any_spaces_in_it" * 3)
    frames = "".join(f'<iframe src="r.html" width="{width}"></iframe>' for width in (360, 1280))
    measure = """onload = () => document.title = [...document.querySelectorAll("iframe")].map(f => {
        const page = f.contentDocument.documentElement, chart = page.querySelector("svg");
        return [page.scrollWidth - page.clientWidth, Math.round(chart.clientWidth)] })"""
    (tmp_path / "frames.html").write_text(f"{frames}<script>{measure}</script>")
    flags = ["--headless", "--allow-file-access-from-files", "--dump-dom"]
    flags += ["--no-sandbox"] * (os.geteuid() == 0)
    flags += ["--disable-background-networking", f"--user-data-dir={tmp_path / 'profile'}"]
    command = ["chromium", *flags, (tmp_path / "frames.html").as_uri()]
    shown = subprocess.run(command, capture_output=True, text=True, timeout=120).stdout
    spill, phone, wide_spill, desktop = map(int, re.search("<title>(.*?)<", shown)[1].split(","))
    assert spill == wide_spill == 0
    assert phone > 280 and 400 < desktop < 600
