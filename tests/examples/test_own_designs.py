import runpy
import sys
from pathlib import Path

EXAMPLES = Path(__file__).parents[2] / "examples"


def run_example(monkeypatch, name, *arguments):
    monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
    runpy.run_path(str(EXAMPLES / name), run_name="__main__")


def test_the_core_works_inside_another_amaranth_design(monkeypatch, capsys, tmp_path):
    run_example(monkeypatch, "own_design.py", tmp_path / "receiver.v")
    count, _, verdict = capsys.readouterr().out.partition(" bytes received, ")
    assert int(count) > 50
    assert verdict == "all correct\n"
    assert "module byte_receiver (" in (tmp_path / "receiver.v").read_text()


def test_the_scoreboard_works_inside_another_cocotb_test(monkeypatch, capsys):
    run_example(monkeypatch, "own_testbench.py")
    assert capsys.readouterr().out == "1 test passed\n"
