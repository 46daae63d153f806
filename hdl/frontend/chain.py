"""Any run of the front end's stages as one stream component."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from amaranth import Cat, Signal

from tapsmith.model.config import Config
from tapsmith.model.frontend import layout

from ..datapath.arithmetic import counted
from ..datapath.pipeline import Pipeline
from ..datapath.streams import CreditBuffer, accepting
from ..datapath.streams import quiet_for as quiet_for
from ..interface import PrebuiltCore
from ..outline import part
from . import edges, levels, linear, loops, preamble
from .flow import Flow

_STAGES: dict[str, tuple[Callable[[Flow], Flow], str]] = {
    "dc": (levels.remove_dc, "Takes a running mean off the samples."),
    "splitter": (linear.split_phase, "Makes real samples complex, by a Hilbert transformer."),
    "mixer": (linear.mix, "Turns the samples down by mixer_frequency."),
    "decimator": (linear.decimate, "Halves the rate as often as needed, behind low-pass filters."),
    "upsampler": (linear.upsample, "Puts zeros between the samples."),
    "filter": (linear.filter_, "The receive filter, with fixed taps in shifts and adds."),
    "edges": (
        edges.find_edges,
        "Flags where a burst begins or ends, and delays the samples to it.",
    ),
    "baseline": (levels.remove_baseline, "Takes each burst's own DC offset off the samples."),
    "gain": (levels.control_gain, "Scales the samples to the nominal level, and flags onsets."),
    "timing": (loops.recover_timing, "Gardner's timing loop: interpolates at the symbols."),
    "sampler": (linear.sample_evenly, "Picks the samples of each symbol at a fixed phase."),
    "costas": (
        loops.follow_carrier,
        "A Costas loop: turns the symbols back by the carrier's phase.",
    ),
    "output": (linear.hand_over, "Rounds and saturates to the equalizer's sample format."),
    "preamble": (
        preamble.find_preamble,
        "Finds each preamble, rights its burst and marks it known.",
    ),
}
_WAITING = 4
"""Input is taken while fewer results than this wait, which is enough to keep the full rate."""
_TRAILING_CLOCKS = 8
"""A stage's own state, such as its count of saturations, moves at most this long after its beat
has left it."""


class FrontEndCore(PrebuiltCore):
    """A configuration's front end, or some of its `stages` that follow each other.

    It takes a sample on every clock; on fewer if it upsamples, or has a Costas loop with nothing
    ahead of it to thin the beats. It has no taps to load. Inside, nothing stalls: the buffer at the
    end has room for every beat that may be on its way, and for what comes of `pause` more clocks.
    """

    def __init__(
        self, config: Config, stages: Sequence[str] = (), vendor: str = "portable", pause: int = 0
    ) -> None:
        self.stages = layout.run_of(config, stages)
        super().__init__(config, layout.run_ports(config, self.stages), vendor)
        self.clocks_per_beat = self._clocks_per_beat()
        self.waiting = Signal()
        """A result is in the buffer, though it may not be on `o` yet."""
        m = self._module
        inputs, outputs = layout.ends(config, self.stages)
        accepted = accepting(m, self)
        flow = self._intake(Pipeline(m, accepted, registered=True, vendor=vendor), inputs)
        for name in self.stages:
            stage, job = _STAGES[name]
            with part(f"{name}_stage", job):
                flow = stage(replace(flow.restarted(m, flow.clock), stage_name=name))
                flow = flow.named(f"{name}_out")
        flow = flow.restarted(m, flow.clock)

        settling = flow.start + _TRAILING_CLOCKS
        self._backlog = _WAITING + math.ceil(pause / flow.spacing)
        self.capacity = math.ceil((flow.start + 2) / flow.spacing) + 2 + self._backlog
        """The most results that it can owe."""
        has_room = self._deliver(flow, outputs)
        m.d.comb += [
            self.i.ready.eq(
                has_room & quiet_for(m, accepted, self.clocks_per_beat - 1, "rest_left")
            ),
            self.idle.eq(quiet_for(m, accepted, settling, "settling_left")),
        ]

    def _clocks_per_beat(self) -> int:
        front = self.config.front_end
        clocks = front.upsampling if "upsampler" in self.stages else 1
        thinning = front.working_ratio if {"timing", "sampler"} & {*self.stages} else 1
        if "costas" in self.stages and thinning < loops.COSTAS_CLOCKS:
            return max(clocks, math.ceil(loops.COSTAS_CLOCKS / thinning) * clocks)
        return clocks

    def _intake(self, pipe: Pipeline, inputs: list[list[str]]) -> Flow:
        beat, frac = self.i.payload, self.ports.inputs[0].frac
        samples = [pipe.word(*(beat[n] for n in names), frac=frac, stage=0) for names in inputs]
        has_onset = any(field.name == "onset" for field in self.ports.inputs)
        onset = pipe.word(beat.onset, stage=0) if has_onset else pipe.constant(0)
        tags = pipe.word(Cat(beat[name] for name in layout.TAGS), stage=0).named("tags").cut()
        return Flow(self, "", samples, onset, tags, 0, self.clocks_per_beat)

    def _deliver(self, flow: Flow, outputs: list[list[str]]) -> Signal:
        """Drives `o`, and returns the flag that lets another sample in."""
        m, beat, has_room = (
            self._module,
            Signal.like(self.o.payload, name="result"),
            Signal(init=1, name="has_room"),
        )
        for names, sample in zip(outputs, flow.samples, strict=True):
            m.d.comb += [beat[n].eq(part) for n, part in zip(names, sample.parts, strict=True)]
        m.d.comb += Cat(beat[name] for name in layout.TAGS).eq(flow.tags.value)
        if any(field.name == "onset" for field in self.ports.outputs):
            m.d.comb += beat.onset.eq(flow.onset.value)
        m.submodules.results = results = CreditBuffer(beat.shape(), self.capacity, self.vendor)
        level = Signal(range(self.capacity + 1), name="level")
        m.d.comb += [
            results.payload.eq(beat),
            results.claim.eq(flow.pipe.valid(0)),
            results.push.eq(flow.pipe.valid(0)),
            results.o.ready.eq(self.o.ready | ~self.o.valid),
            self.waiting.eq(level != 0),
        ]
        # A block RAM's output comes too late in the clock for anything to be decided on it.
        with m.If(results.o.ready):
            m.d.sync += [self.o.payload.eq(results.o.payload), self.o.valid.eq(results.o.valid)]
        m.d.sync += [
            level.eq(counted(level, results.push, self.o.valid & self.o.ready)),
            has_room.eq(level < self._backlog),
        ]
        return has_room
