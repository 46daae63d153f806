import os
import subprocess
import sys

import pytest

from tapsmith.hdl.verilog import core_verilog
from tapsmith.model import InputError, load_config, presets
from tapsmith.sim.cells import cell_models
from tapsmith.sim.simulators.shell import ports_in
from tapsmith.sim.simulators.verilator import run_verilator


def lint(verilog, folder):
    (folder / "core.v").write_text(verilog + cell_models(verilog))
    return run_verilator(["--lint-only", "--quiet", "core.v"], folder)


def test_every_field_has_a_port_of_its_own():
    ports = {p.name: p for p in ports_in(core_verilog(load_config("dfe")), "tapsmith_core")}
    inputs = {name for name, port in ports.items() if port.is_input}
    assert inputs == {
        *("clk", "rst", "i_valid", "i_sample", "i_known", "i_symbol", "o_ready"),
        *("mode", "step", "feedback_step", "acquisition_shift"),
        *("tap_address", "tap_write", "tap_in"),
    }
    assert {"i_ready", "o_valid", "o_estimate", "o_bits", "locked", "idle", "tap_out"} <= {*ports}
    assert (ports["i_sample"].width, ports["i_sample"].signed) == (12, True)


def test_another_process_with_an_empty_cache_writes_the_same_bytes(tmp_path):
    program = (
        "from tapsmith.hdl.verilog import core_verilog; from tapsmith.model import load_config; "
        "print(core_verilog(load_config('taylor'), bus='axi'), end='')"
    )
    settings = os.environ | {"TAPSMITH_CACHE": str(tmp_path), "PYTHONHASHSEED": "7"}
    there = subprocess.check_output([sys.executable, "-c", program], env=settings, text=True)
    assert there == core_verilog(load_config("taylor"), bus="axi")
    assert ".py" not in there


@pytest.mark.parametrize("preset", presets())
def test_verilator_finds_nothing_to_warn_of(preset, tmp_path):
    assert lint(core_verilog(load_config(preset)), tmp_path) == ""


def test_nor_in_the_wrapper_or_the_vendor_form(tmp_path):
    verilog = core_verilog(load_config("fast-dfe"), bus="axi", vendor="ecp5")
    assert "MULT18X18D" in verilog
    assert lint(verilog, tmp_path) == ""


@pytest.mark.parametrize(
    "name", ["", "2fast", "a-b", "a b", "x;", "../x", "module", "é", "a" * 49, "idle"]
)
def test_a_name_that_would_break_the_verilog_is_refused(name):
    with pytest.raises(InputError, match="cannot name"):
        core_verilog(load_config("dfe"), name=name)
