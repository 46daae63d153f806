"""DC removal and automatic gain control."""

from dataclasses import replace

from amaranth import Mux, Value, signed, unsigned

from tapsmith.model.frontend import design

from ..datapath import arithmetic
from ..datapath.journal import Journal
from ..datapath.pipeline import Word, combine, total
from ..datapath.products import multiply
from .flow import Flow
from .loops import gearbox


def remove_dc(flow: Flow) -> Flow:
    pipe, shift, number = flow.pipe, design.dc_shift(flow.core.config), flow.sample
    axes = []
    for sample in number.axes:
        mean = pipe.state("mean", signed(number.width + shift + 1), 0, frac=number.frac)
        with pipe.one_clock():
            rest = sample - mean.scaled(-shift).round(number.frac)
        pipe.commit(mean, mean + rest)
        axes.append(rest.bounded(signed(number.width + 1)).value)
    return flow.narrowed(pipe.word(*axes, frac=number.frac, stage=0).cut())


def control_gain(flow: Flow) -> Flow:
    """The gain comes from the input's power alone, so there is no loop through the multiplier."""
    pipe, config, sample = flow.pipe, flow.core.config, flow.sample
    levels = design.gain_levels(config)
    power = total([multiply(axis, axis) for axis in sample.axes])
    power = power.bounded(unsigned(2 * levels.width)).scaled(power.frac)
    slow, quiet, onset = _follow_level(levels, power)
    pipe.m.d.comb += flow.core.input_power.eq(slow.value)

    journal = Journal(pipe, 1 << levels.fast_shift)
    late = journal.read("sample", signed(levels.width), axes=len(sample.parts), frac=sample.frac)
    journal.write(sample=sample.cut())
    journal.close()

    def top_bits(level: Value, pairs: Value) -> Value:
        shifted = [level.shift_left(2 * n)[: len(level)] for n in range(levels.width + 1)]
        return arithmetic.select(pairs, [bits[-design.MANTISSA_WIDTH :] for bits in shifted])

    used = slow.cut().map(arithmetic.bit_length, "used").cut()
    pairs = used.map(lambda bits: (2 * levels.width - bits)[1:], "pairs")
    pairs = pairs.bounded(unsigned(levels.width.bit_length())).cut()
    mantissa = combine(top_bits, slow, pairs, name="mantissa").cut()
    table = design.gain_table(config).tolist()
    gain = mantissa.map(lambda index: arithmetic.look_up(index, table), "gain").cut()
    product = multiply(gain.where(~quiet).scaled(-design.GAIN_SHIFT), late)
    scaled = combine(Value.__lshift__, product, pairs, name="scaled", frac=product.frac)
    scaled = scaled.bounded(signed(product.width + levels.width)).cut()
    return replace(flow, onset=onset).narrowed(scaled)


def _follow_level(levels: design.Levels, power: Word) -> tuple[Word, Word, Word]:
    """The settled power, the squelch's flag and the onset flag, as each sample finds them."""
    pipe, stage, top = power.pipe, power.clock, levels.gears.top

    def mean(name: str, shift: int) -> tuple[Word, Word]:
        scaled = pipe.state(name, power.width + shift, stage, init=levels.proper << shift)
        return scaled, scaled.map(lambda value: value[shift:], name)

    fast_sum, fast = mean("fast", levels.fast_shift)
    slow_sum, slow = mean("slow", levels.fast_shift + top)
    onset = pipe.state("onset", 1, stage)
    gear = gearbox(levels.gears, pipe.constant(1), onset)

    def jumps(fast: Value, slow: Value) -> Value:
        rises = fast > slow.shift_left(design.RISE_SHIFT)
        return rises | (fast.shift_left(design.FALL_SHIFT) < slow)

    def follow(onset: Value, fast_sum: Value, slow_sum: Value, step: Value, gear: Value) -> Value:
        return Mux(onset, fast_sum.shift_left(top), slow_sum + (step << gear))

    quiet = fast.map(lambda level: level < levels.squelch, "quiet")
    pipe.commit(onset, quiet | combine(jumps, fast, slow, name="jumps") if levels.bursts else quiet)
    pipe.commit(fast_sum, fast_sum + (power - fast))
    pipe.commit(
        slow_sum, combine(follow, onset, fast_sum, slow_sum, power - slow, gear, name="next")
    )
    return slow, quiet, onset
