"""A tapsmith core inside your own Amaranth design: samples from an ADC in, bytes out.

python examples/own_design.py [receiver.v]
"""

import sys
from pathlib import Path

import numpy as np
from amaranth import Cat, Module, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.sim import Simulator

from tapsmith.hdl import make_core
from tapsmith.hdl.verilog import to_verilog
from tapsmith.model import load_config
from tapsmith.sim.links import Link

CONFIG = load_config("dfe", {"forward.taps": 5, "feedback.taps": 2, "lock.window": 32})


class ByteReceiver(wiring.Component):
    """Equalizes binary symbols with no training, and packs the bits once the core has locked."""

    def __init__(self):
        super().__init__(
            {
                "samples": In(stream.Signature(signed(CONFIG.formats.sample.width))),
                "octets": Out(stream.Signature(8)),
            }
        )

    def elaborate(self, platform):
        m = Module()
        # Controls that are left alone keep their configured values, and `known` stays low.
        m.submodules.core = core = make_core(CONFIG)
        m.d.comb += [
            core.i.payload.sample.eq(self.samples.payload),
            core.i.valid.eq(self.samples.valid),
            self.samples.ready.eq(core.i.ready),
            core.o.ready.eq(~self.octets.valid | self.octets.ready),
        ]
        count, octet = Signal(3), self.octets.payload
        with m.If(self.octets.ready):
            m.d.sync += self.octets.valid.eq(0)
        with m.If(core.o.valid & core.o.ready & core.o.payload.locked):
            m.d.sync += [octet.eq(Cat(octet[1:], core.o.payload.bits)), count.eq(count + 1)]
            m.d.sync += self.octets.valid.eq(count == 7)
        return m


def receive(codes):
    receiver, octets = ByteReceiver(), []

    async def bench(ctx):
        ctx.set(receiver.octets.ready, 1)
        ctx.set(receiver.samples.valid, 1)
        for code in codes:
            ctx.set(receiver.samples.payload, code)
            await ctx.tick().until(receiver.samples.ready)
            if ctx.get(receiver.octets.valid):
                octets.append(ctx.get(receiver.octets.payload))

    simulator = Simulator(receiver)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return np.array(octets, np.uint8)


if __name__ == "__main__":
    sent = Link([1, 0.5, -0.2], snr_db=25).take(600)
    octets = receive(CONFIG.formats.sample.quantize(sent.samples).tolist())
    bits = np.unpackbits(octets, bitorder="little")
    intact = bits.tobytes() in sent.data.astype(np.uint8).tobytes()
    print(f"{len(octets)} bytes received, {'all correct' if intact else 'with errors'}")
    if len(sys.argv) > 1:
        Path(sys.argv[1]).write_text(to_verilog(ByteReceiver(), "byte_receiver"))
