"""A front end and an equalizer in a row."""

import math
from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring

from tapsmith.model.config import Config
from tapsmith.model.families import ports_of

from ..datapath.arithmetic import counted
from ..datapath.streams import CreditBuffer
from ..families import CORES
from ..interface import Core
from .chain import FrontEndCore
from .keeper import keep_taps, longest_pause


class ReceiverCore(Core):
    """Samples in, at up to one a clock, and symbols out."""

    def __init__(self, config: Config, vendor: str = "portable") -> None:
        super().__init__(config, ports_of(config), vendor)
        self._equalizer = CORES[config.family](config, vendor)
        # A burst's edge makes the keeper pause twice in quick succession.
        pause = 2 * longest_pause(self._equalizer) * config.front_end.keep_taps
        self._front = FrontEndCore(config, vendor=vendor, pause=pause)
        symbol_clocks = math.ceil(self._equalizer.clocks_per_beat / config.front_end.ratio)
        self.clocks_per_beat = max(self._front.clocks_per_beat, symbol_clocks)

    def elaborate(self, platform: Any) -> Module:
        m, front, equalizer = Module(), self._front, self._equalizer
        m.submodules.front_end, m.submodules.equalizer = front, equalizer
        for part in (front, equalizer):
            m.d.comb += [
                getattr(part, f.name).eq(getattr(self, f.name)) for f in part.ports.controls
            ]
            m.d.comb += [getattr(self, f.name).eq(getattr(part, f.name)) for f in part.ports.status]
        m.d.comb += [
            equalizer.tap_address.eq(self.tap_address),
            equalizer.tap_write.eq(self.tap_write),
            equalizer.tap_in.eq(self.tap_in),
            self.tap_out.eq(equalizer.tap_out),
            self.idle.eq(front.idle & ~front.waiting & equalizer.idle),
        ]
        goes = keep_taps(m, self, front, equalizer) if self.config.front_end.keep_taps else 1
        m.d.comb += [
            *(
                equalizer.i.payload[f.name].eq(front.o.payload[f.name])
                for f in equalizer.ports.inputs
            ),
            equalizer.i.valid.eq(front.o.valid & goes),
            front.o.ready.eq(equalizer.i.ready & goes),
        ]

        # The buffer takes all that is in flight, so that `idle` rises even while `o` is stalled.
        in_equalizer = (equalizer.latency or 0) // equalizer.clocks_per_beat + 4
        depth = in_equalizer + 1 + front.capacity
        m.submodules.symbols = symbols = CreditBuffer(self.o.payload.shape(), depth, self.vendor)
        wiring.connect(m, symbols.o, wiring.flipped(self.o))
        owed, has_room = Signal(range(depth + 1)), Signal(init=1)
        entered, left = front.o.valid & front.o.ready, self.o.valid & self.o.ready
        m.d.sync += [owed.eq(counted(owed, entered, left)), has_room.eq(owed < in_equalizer)]
        m.d.comb += [
            front.i.payload.eq(self.i.payload),
            front.i.valid.eq(self.i.valid & has_room),
            self.i.ready.eq(front.i.ready & has_room),
            equalizer.o.ready.eq(symbols.has_room),
            symbols.payload.eq(equalizer.o.payload),
            symbols.claim.eq(equalizer.o.valid & symbols.has_room),
            symbols.push.eq(symbols.claim),
        ]
        return m
