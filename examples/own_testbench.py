"""tapsmith's scoreboard inside your own cocotb test.

    python examples/own_testbench.py

The test is plain cocotb, and runs as well from your own makefile or runner, on any simulator.
"""

import random
from pathlib import Path
from tempfile import TemporaryDirectory

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import RisingEdge

from tapsmith.hdl.verilog import core_verilog
from tapsmith.model import load_config
from tapsmith.model.families import bit_true_model
from tapsmith.sim.bench import Scoreboard
from tapsmith.sim.links import Link
from tapsmith.sim.simulators.cosim import run_cocotb

CONFIG = load_config("dfe")


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def equals_the_model_on_my_channel(dut):
    scoreboard = Scoreboard(bit_true_model(CONFIG))
    for name, value in scoreboard.model.controls.items():
        dut[name].value = value
    for port in (dut.i_valid, dut.i_known, dut.i_symbol, dut.o_ready, dut.tap_write):
        port.value = 0
    dut.rst.value = 1
    Clock(dut.clk, 10, "ns").start(start_high=False)
    await RisingEdge(dut.clk)
    dut.rst.value = 0

    samples = Link([0.2, 1, 0.4], snr_db=20).take(1000).samples
    waiting = CONFIG.formats.sample.quantize(samples).tolist()
    while waiting or scoreboard.pending:
        dut.i_valid.value = bool(waiting)
        dut.i_sample.value = waiting[0] if waiting else 0
        dut.o_ready.value = random.random() < 0.7
        await RisingEdge(dut.clk)
        if dut.i_valid.value and dut.i_ready.value:
            scoreboard.sent(sample=waiting.pop(0))
        if dut.o_valid.value and dut.o_ready.value:
            fields = scoreboard.ports.outputs
            scoreboard.received(**{f.name: dut[f"o_{f.name}"].value for f in fields})
    scoreboard.finish()


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        passed = run_cocotb(core_verilog(CONFIG), "tapsmith_core", Path(__file__), Path(folder))
    print(f"{passed} test passed")
