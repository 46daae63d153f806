import subprocess
import sys

import pytest

from tapsmith.cli.main import COMMANDS
from tapsmith.model import load_config, presets


def test_help_imports_nothing_heavy():
    probe = (
        "import sys; from tapsmith.cli.main import main; main([]); "
        "print({'numpy', 'amaranth', 'rich'} & set(sys.modules))"
    )
    *help_lines, loaded = subprocess.check_output(
        [sys.executable, "-c", probe], text=True
    ).splitlines()
    assert loaded == "set()"
    assert set(COMMANDS) <= set(" ".join(help_lines).split())


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help_and_json(tapsmith, command):
    run = tapsmith(command, "--help")
    assert run.status == 0
    assert "--json" in run.out


def test_presets_are_listed(tapsmith):
    assert tapsmith("presets", "--json").json["presets"] == list(presets())
    assert {"taylor", "sign-sign", "dfe", "linear"} <= set(tapsmith("presets").out.split())


def test_a_printed_preset_is_a_file_to_start_from(tapsmith, tmp_path):
    path = tmp_path / "eq.toml"
    path.write_text(tapsmith("presets", "taylor", "--set", "forward.taps=7").out, "utf-8")
    assert load_config(path) == load_config("taylor", {"forward.taps": 7})


def test_bad_input_is_one_line_and_status_2(tapsmith):
    run = tapsmith("presets", "dfe", "--set", "forward.tap=[bold]", "--json")
    assert run.status == 2
    assert run.err == "tapsmith: forward.tap: no such setting; did you mean forward.taps?\n"
    assert "forward.tap" in run.json["error"]
