from pathlib import Path

import numpy as np
import pytest
from amaranth.sim import Simulator

from support.boards import small_config
from tapsmith.boards.link.uart import LEAST_CLOCKS_A_BIT, Receiver, Transmitter
from tapsmith.cli.simulated_port import TOP, board_verilog
from tapsmith.sim.simulators.cosim import run_cocotb

BYTES = [0x00, 0xFF, 0x55, 0xAA, 0x01, 0x80]
RATES = [8, 8.5, 13.02, 26.04]


def levels_of(values, stop=1):
    return [bit for value in values for bit in (0, *(value >> n & 1 for n in range(8)), stop)]


def simulate(design, bench):
    simulator = Simulator(design)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()


def received(clocks_a_bit, line):
    receiver, found = Receiver(clocks_a_bit), []

    async def bench(ctx):
        for level in [*line, *[1] * int(12 * clocks_a_bit)]:
            ctx.set(receiver.rx, int(level))
            *_, valid, data = await ctx.tick().sample(receiver.valid, receiver.data)
            found.extend([data] * valid)

    simulate(receiver, bench)
    return found


@pytest.mark.parametrize("error", [0.975, 1, 1.025])
@pytest.mark.parametrize("clocks_a_bit", RATES)
def test_the_receiver_takes_bytes_back_to_back_from_a_clock_that_is_off(clocks_a_bit, error):
    levels = np.array(levels_of(BYTES))
    times = np.arange(int(len(levels) * clocks_a_bit * error)) / (clocks_a_bit * error)
    assert received(clocks_a_bit, levels[times.astype(int)]) == BYTES


def test_a_glitch_and_a_byte_without_its_stop_bit_are_ignored():
    broken = np.repeat([*levels_of([0x33], stop=0), *[1] * 12], 16)[:-6]
    broken[154:] = 1
    line = [1, 0, 0, *[1] * 30, *broken, *np.repeat(levels_of([0x5A]), 16)]
    assert received(16, line) == [0x5A]


@pytest.mark.parametrize("clocks_a_bit", RATES)
def test_every_edge_of_the_transmitter_is_within_a_clock_of_its_place(clocks_a_bit):
    transmitter, line = Transmitter(clocks_a_bit), []

    async def bench(ctx):
        assert ctx.get(transmitter.tx) == 1
        ctx.set(transmitter.i.payload, 0x55)
        ctx.set(transmitter.i.valid, 1)
        for _ in range(int(10.5 * clocks_a_bit)):
            await ctx.tick()
            line.append(ctx.get(transmitter.tx))

    simulate(transmitter, bench)
    edges = np.flatnonzero(np.diff([1, *line]))
    assert np.abs(edges[:10] - np.arange(10) * clocks_a_bit).max() <= 1
    assert edges[10] >= 10 * clocks_a_bit - 1


def test_the_whole_design_talks_to_the_uart_of_cocotbext(tmp_path):
    verilog = board_verilog(small_config(), LEAST_CLOCKS_A_BIT)
    bench, settings = Path(__file__).with_name("uart_bench.py"), {"CLOCKS_A_BIT": "8"}
    assert run_cocotb(verilog, TOP, bench, tmp_path, environment=settings) == 2
