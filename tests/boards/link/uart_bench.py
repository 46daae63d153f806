"""cocotb: the board design against someone else's UART, whose clock is 2% off."""

import os

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, with_timeout
from cocotbext.uart import UartSink, UartSource

from tapsmith.boards.link.protocol import Read, Status, frame

PERIOD_NS = 100


@cocotb.test()
@cocotb.parametrize(error=[0.98, 1.02])
async def the_design_answers(dut, error):
    baud = error * 1e9 / PERIOD_NS / float(os.environ["CLOCKS_A_BIT"])
    source = UartSource(dut.rx, baud=baud)
    Clock(dut.clk, PERIOD_NS, "ns").start()
    dut.rst.value = 1
    await ClockCycles(dut.clk, 4)
    dut.rst.value = 0
    sink = UartSink(dut.tx, baud=baud)
    for request, reply in [
        (b"\x7d", b"\x7d" + bytes([Status.GREETED])),
        (b"\x7e" + Read(0).encode(), b"\x7eBPAT" + bytes([Status.DONE])),
    ]:
        await source.write(frame(request))
        found = b""
        while len(found) < len(frame(reply)):
            found += await with_timeout(sink.read(), 1, "ms")
        assert found == frame(reply)
