import re
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from support.boards import SMALL_OPTIONS, small_config
from tapsmith.boards import build as building
from tapsmith.boards.flow.routing import Routed
from tapsmith.constraints import boards
from tapsmith.model.errors import CheckError, InputError

BUILD = ("build", "dfe", *SMALL_OPTIONS, "--board", "icebreaker")


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def reaching_12_mhz(monkeypatch):
    """Stands in for the tools, to test what is done with their result."""
    routed = Routed(12.0, 1, 1, 0, 0, "here", "there", Path("log"), Path())
    monkeypatch.setattr(building, "synthesize", lambda *a, **k: Path())
    monkeypatch.setattr(building, "usage", lambda *a: {})
    monkeypatch.setattr(building, "check_fit", lambda *a: None)
    monkeypatch.setattr(building, "route", lambda *a, **k: routed)
    monkeypatch.setattr(building, "pack", lambda *a: b"bits")


def fake_programmer(monkeypatch, body):
    script = Path("programmer").absolute()
    script.write_text(f"#!{sys.executable}\nimport sys\n{body}\n")
    script.chmod(0o755)
    monkeypatch.setenv("ICEPROG", str(script))


@pytest.mark.parametrize("name", boards())
def test_the_design_uses_just_the_pins_in_the_constraints(name):
    _, _, pin_file = building.elaborate(small_config(), boards()[name], None, 115200, False)
    words = pin_file.replace('"', " ").replace(";", " ").split()
    assert set(boards()[name].pins.values()) <= set(words)


def test_another_pin_fails_the_build():
    board = boards()["icebreaker"]
    with pytest.raises(CheckError, match="would use the pins"):
        building.elaborate(
            small_config(), replace(board, pins=board.pins | {"tx": "10"}), None, 115200, False
        )


def test_a_missed_clock_gives_no_bitstream(tapsmith, reaching_12_mhz):
    run = tapsmith(*BUILD, "--clock", 18, "--json")
    assert (run.status, run.json["bitstream"], run.json["fmax_mhz"]) == (1, None, 12)
    assert "misses its 18 MHz clock, from here to there" in run.err
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("setting", "rate", "words"), [("lanes=1", 6e6, "6 MBd"), ("lanes=2", 24e6, "24 MBd")]
)
def test_a_build_says_its_symbol_rate(tapsmith, reaching_12_mhz, setting, rate, words):
    assert words in tapsmith(*BUILD, "--set", setting).out
    assert tapsmith(*BUILD, "--set", setting, "--json").json["symbol_rate"] == rate


def test_a_missed_hold_time_gives_no_bitstream(tapsmith, reaching_12_mhz, monkeypatch):
    routed = replace(building.route(), hold_violations=3)
    monkeypatch.setattr(building, "route", lambda *a, **k: routed)
    run = tapsmith(*BUILD, "--json")
    assert (run.status, run.json["bitstream"], run.json["hold_violations"]) == (1, None, 3)
    assert "misses 3 hold times" in run.err


def test_a_baud_rate_must_be_one_that_the_bridge_can_make():
    for baud in (9600, 115_200, 460_800, 921_600, 2_000_000, 3_000_000):
        building.check_baud(boards()["ulx3s-85f"], baud)
    for baud, nearest in ((6_000_000, "3,000,000"), (2_200_000, "2,000,000")):
        with pytest.raises(InputError, match=f"the nearest is {nearest}"):
            building.elaborate(small_config(), boards()["ulx3s-85f"], 100, baud, False)
    building.check_baud(boards()["icebreaker"], 6_000_000)


def test_the_tang_nano_s_leds_are_in_a_bank_of_1v8():
    _, _, pin_file = building.elaborate(small_config(), boards()["tang-nano-9k"], 9, 115200, False)
    standards = re.findall(r'IO_PORT "([a-z]+).*IO_TYPE=(\w+)', pin_file)
    assert set(standards) == {("led", "LVCMOS18"), ("uart", "LVCMOS33"), ("clk", "LVCMOS33")}


def test_the_programmer_is_given_the_bitstream(tapsmith, reaching_12_mhz, monkeypatch):
    fake_programmer(monkeypatch, "open('loaded', 'w').write(open(sys.argv[1]).read()); print('ok')")
    run = tapsmith(*BUILD, "--program", "--json", "--output=-a b;c.bin")
    assert (run.status, run.json["programmed"]) == (0, True)
    assert Path("loaded").read_text() == "bits"


def test_a_programmer_s_failure_is_shown_and_the_bitstream_kept(
    tapsmith, reaching_12_mhz, monkeypatch
):
    fake_programmer(monkeypatch, "sys.exit('no FTDI device')")
    run = tapsmith(*BUILD, "--program")
    assert run.status == 2
    assert "no FTDI device" in run.err
    assert Path("build/dfe-icebreaker.bin").read_bytes() == b"bits"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--program"], "is not installed; install IceStorm"),
        (["-o", "out.bit"], "ends in .bin, not .bit"),
        (["--clock", "nan"], "the clock must be from"),
        (["--clock", "2"], "460800 baud needs a clock of at least 3.69 MHz"),
    ],
)
def test_bad_options_are_refused_before_any_work(tapsmith, monkeypatch, options, message):
    monkeypatch.setenv("ICEPROG", str(Path("absent").absolute()))
    monkeypatch.setattr(building, "synthesize", None)
    run = tapsmith(*BUILD, *options)
    assert run.status == 2
    assert message in run.err


def test_a_front_end_is_refused_with_the_reason(tapsmith):
    run = tapsmith(*BUILD, "--set", "front_end.ratio=4")
    assert run.status == 2
    assert "cannot feed a front end" in run.err


@pytest.mark.slow
@pytest.mark.xdist_group("pnr")
@pytest.mark.parametrize(
    ("words", "board", "mark"),
    [
        pytest.param(["taylor"], "ulx3s-85f", b"LFE5U-85F", marks=pytest.mark.long),
        (["dfe", *SMALL_OPTIONS, "--set", "architecture=pipelined"], "ulx3s-25f", b"LFE5U-25F"),
        (["tiny"], "icebreaker", b"\x7e\xaa\x99\x7e"),
        pytest.param(["tiny"], "tang-nano-9k", f"{0xA5C3:016b}".encode(), marks=pytest.mark.long),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_board_gets_a_bitstream_that_meets_its_clock(tapsmith, words, board, mark):
    run = tapsmith("build", *words, "--board", board, "--json")
    assert run.status == 0, run.err
    assert run.json["fmax_mhz"] >= run.json["clock_mhz"]
    assert mark in Path(run.json["bitstream"]).read_bytes()[:1000]


@pytest.mark.slow
def test_a_design_that_does_not_fit_is_refused_before_it_is_placed(tapsmith):
    run = tapsmith("build", "dfe", "--set", "forward.taps=5", "--board", "icebreaker")
    assert run.status == 1
    assert "DSP blocks where it has 8" in run.err
    assert "architecture=folded" in run.err
    assert "Placing" not in run.err
