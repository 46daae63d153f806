"""DC removal, each burst's baseline, and automatic gain control."""

from dataclasses import replace

from amaranth import Mux, Signal, Value, signed, unsigned

from tapsmith.model.frontend import design

from ..datapath import arithmetic
from ..datapath.arithmetic import larger, smaller
from ..datapath.choice import look_up_in_steps
from ..datapath.pipeline import Word, combine, join, total
from ..datapath.products import multiply
from ..datapath.terms import Term, add_terms
from ..outline import part
from .blocks import Blocks
from .flow import Flow, delayed
from .loops import gearbox, in_gear


def remove_dc(flow: Flow) -> Flow:
    pipe, shift, number = flow.pipe, design.dc_shift(flow.core.config), flow.sample
    axes = []
    for sample in number.axes:
        mean = pipe.state("mean", signed(number.width + shift + 1), 0, frac=number.frac)
        # Less the rounded mean is plus its inverse and a carry, which is the last to be known.
        inverse = mean.map(lambda m: ~m.shift_right(shift), "inverse")
        offset = Term(inverse, mean.map(lambda m: ~arithmetic.rounds_up(m, shift), "carry", 0))
        rest = add_terms(sample, offset)
        pipe.commit(mean, add_terms(mean + sample, offset))
        axes.append(rest.bounded(signed(number.width + 1)).value)
    return flow.narrowed(pipe.word(*axes, frac=number.frac, stage=0).cut())


def remove_baseline(flow: Flow) -> Flow:
    """It lies midway between a block's extremes."""
    config, sample = flow.core.config, flow.sample.cut()
    (block, gears, shift, least_span), shape = design.baseline_of(config), sample.value.shape()
    blocks = Blocks(flow.pipe, sample.clock, block)
    highest = blocks.gather("highest", shape, sample, larger)
    lowest = blocks.gather("lowest", shape, sample, smaller)
    gear = blocks.last(gearbox(gears, blocks.ends, flow.onset.at(sample.clock)))

    pipe = blocks.pipe
    held = Signal(signed(shape.width + shift + 1), name="baseline")
    twice = pipe.word(held.shift_right(shift).shift_left(1), stage=None)
    twice_middle, span = (highest + lowest).cut(), (highest - lowest).cut()
    twice_off = (twice_middle - twice).cut()
    # A run of one symbol says nothing about the middle, but a lull near zero does.
    reach = join([twice_off, twice_middle]).map(lambda off: abs(off)[2:], "reach").cut()
    is_telling = (
        combine(Value.__le__, reach, (span + pipe.constant(least_span)).cut(), name="is_near")
        .any()
        .cut()
    )
    change = in_gear(twice_off, gear).named("change").at(is_telling.clock)
    baseline = pipe.word(held, stage=change.clock)
    pipe.commit(baseline, baseline + change, is_telling & ~blocks.last(flow.onset))
    seen = blocks.seen_by_samples(baseline).map(
        lambda b: b.shift_right(shift), "level", sample.frac
    )
    return flow.narrowed((sample - seen).cut())


def control_gain(flow: Flow) -> Flow:
    """The gain comes from the input's power alone, so there is no loop through the multiplier."""
    pipe, config, sample = flow.pipe, flow.core.config, flow.sample
    levels = design.gain_levels(config)
    power = total([multiply(axis, axis) for axis in sample.axes])
    power = power.bounded(unsigned(2 * levels.width)).scaled(power.frac).named("power", "|x|².")
    slow, is_open, onset = _follow_level(levels, power, flow.onset)
    pipe.m.d.comb += flow.core.input_power.eq(slow.value)

    def top_bits(level: Value, pairs: Value) -> Value:
        shifted = [level.shift_left(2 * n)[: len(level)] for n in range(levels.width + 1)]
        return arithmetic.select(pairs, [bits[-design.MANTISSA_WIDTH :] for bits in shifted])

    used = slow.cut().map(arithmetic.bit_length, "power_bits").cut()
    pairs = used.map(lambda bits: (2 * levels.width - bits)[1:], "gain_exponent")
    pairs = pairs.bounded(unsigned(levels.width.bit_length())).cut()
    mantissa = combine(top_bits, slow, pairs, name="power_mantissa").cut()
    table = design.gain_table(config).tolist()
    gain = look_up_in_steps(mantissa, table).named("gain_mantissa")
    late = delayed(sample, levels.look_ahead)
    product = multiply(gain.where(is_open).scaled(-design.GAIN_SHIFT), late).named("amplified")
    scaled = combine(Value.__lshift__, product, pairs, name="scaled", frac=product.frac)
    scaled = scaled.bounded(signed(product.width + levels.width)).cut()
    return replace(flow, onset=onset).narrowed(scaled)


@part("level_meter", "The power over a short and a long window, the squelch, and the onset flag.")
def _follow_level(levels: design.Levels, power: Word, edge: Word) -> tuple[Word, Word, Word]:
    """The settled power, whether the squelch is open, and the onset flag, before each sample."""
    window = 1 << levels.fast_shift
    old = delayed(power, window)
    change = (power - old).named("power_change").cut()
    pipe, stage, top = power.pipe, change.clock, levels.gears.top

    def mean(name: str, shift: int) -> tuple[Word, Word]:
        scaled = pipe.state(f"{name}_sum", power.width + shift, stage)
        return scaled, scaled.map(lambda value: value[shift:], name)

    fast_sum, fast = mean("fast", levels.fast_shift)
    slow_sum, slow = mean("slow", levels.fast_shift + top)
    loud_for = pipe.state("loud_for", range(window + 1), stage)
    onset = pipe.state("onset", 1, stage)
    gear = gearbox(levels.gears, pipe.constant(1), onset)

    def jumps(fast: Value, slow: Value) -> Value:
        rises = fast > slow.shift_left(design.RISE_SHIFT)
        return rises | (fast.shift_left(design.FALL_SHIFT) < slow)

    loud = fast.map(lambda level: level >= levels.squelch, "loud")
    filling = loud_for.map(lambda count: ~count[-1], "filling")
    jumped = combine(jumps, fast, slow, name="jumped") if levels.bursts else pipe.constant(0)
    pipe.commit(loud_for, (loud_for + filling).where(loud))
    if levels.waits:
        wait = pipe.state("wait", levels.fast_shift, stage)
        is_waiting = wait.map(Value.any, "is_waiting")
        sooner = wait.map(lambda left: Mux(left, left - 1, 0), "sooner")
        begins = edge | (jumped & ~(is_waiting | filling))
        pipe.commit(wait, pipe.constant(window - 1).where(begins, sooner))
        is_due = wait.map(lambda left: left < levels.onset_length, "is_due")
        pipe.commit(onset, filling | (is_waiting & is_due))
    else:
        pipe.commit(onset, filling | jumped)
    pipe.commit(fast_sum, fast_sum + change)
    # The difference is taken after the shifts, so that the loop has a single carry chain.
    gained = Term(in_gear(old if levels.waits else power, gear), pipe.constant(0))
    terms = (term.where(~onset) for term in (gained, Term.negative(in_gear(slow, gear))))
    pipe.commit(slow_sum, add_terms(fast_sum.scaled(top).floor(0).where(onset, slow_sum), *terms))
    return slow, loud_for.map(lambda count: count >= levels.opening, "is_open"), onset
