"""Gardner's timing loop and Costas's carrier loop.

An error goes back through a journal, a fixed number of beats late, so both are pipelined.
"""

from dataclasses import replace

from amaranth import Mux, Signal, Value, signed

from tapsmith.model.config.frontend import strobes
from tapsmith.model.frontend import design
from tapsmith.model.frontend.design import GUARD_BITS, LOOP_FRAC, TIMING_ERROR
from tapsmith.model.interface.tables import ROTOR_INDEX_WIDTH

from ..datapath.choice import look_up_in_steps, pick
from ..datapath.constants import times_constant
from ..datapath.journal import Journal
from ..datapath.pipeline import Word, combine, join, total
from ..datapath.products import dot, multiply
from ..datapath.rotor import rotor_at as rotor
from ..datapath.terms import Term, add_terms
from ..outline import part
from .flow import Flow, counter, equals

COSTAS_CLOCKS = 3
"""From one symbol to the next, on average, for the Costas loop to close in time."""
_FRAC = LOOP_FRAC + GUARD_BITS
_SHORTEST_SYMBOL = 0.79
"""Of its nominal length, with the timing loop at its limits."""


@part("gearbox", "Widens a loop at an onset, and narrows it by halves as time passes.")
def gearbox(gears: design.Gears, counts: Word, onset: Word) -> Word:
    """By how many doublings a loop is still widened, as one flag for each number from 0."""
    pipe = onset.pipe
    if not gears.top:
        return pipe.constant(1)
    gear = pipe.state("gear", gears.top + 1, onset.clock, init=1 << gears.top)
    age = pipe.state("age", gears.dwell_shift + gears.top + 1, onset.clock)

    def shifted(gear: Value, age: Value) -> Value:
        is_over = gear & age[gears.dwell_shift :][::-1] & ~1
        return (gear & ~is_over | is_over[1:])[: len(gear)]

    moves = onset | (counts & gear.map(lambda flags: ~flags[0], "is_widened"))
    lower = combine(shifted, gear, age, name="lower")
    pipe.commit(gear, pipe.constant(1 << gears.top).where(onset, lower), moves)
    pipe.commit(age, age.map(lambda beats: beats + 1, "older").where(~onset), moves)
    return gear


def in_gear(word: Word, gear: Word, places: int = 1) -> Word:
    """The word, shifted up by so many places for each doubling."""
    return pick(gear, [word.scaled(places * n).floor(word.frac) for n in range(gear.width)])


@part("loop_gains", "The error times each gain, in the gear that the burst's age calls for.")
def _geared(loop: design.Loop, due: Word, error: Word, restart: Word) -> tuple[Word, Word]:
    """What an error adds to the correction, and to the drift."""
    gear = gearbox(loop.gears, due, restart.at(error.clock))

    def widened(shift: int, places: int, name: str) -> Word:
        return in_gear(error, gear, places).scaled(shift - _FRAC).named(name).cut()

    return widened(loop.nudge_shift, 1, "proportional"), widened(loop.push_shift, 2, "integrand")


@part("loop_filter", "Proportional and integral: from an error to the correction.")
def _steer(
    loop: design.Loop, due: Word, moves: tuple[Word, Word], onset: Word, status: Signal
) -> Word:
    """The loop filter. Its correction holds until the next error is due."""
    (nudge, push), pipe = moves, due.pipe
    drift = pipe.state("drift", signed(loop.drift_width), push.clock, frac=_FRAC)
    wanted = (drift + nudge).floor(LOOP_FRAC)
    correction = pipe.state("correction", signed(wanted.width), push.clock, frac=LOOP_FRAC)
    pipe.commit(correction, wanted, due)
    with pipe.one_clock():
        moved, _ = (drift + push).clip(loop.drift_width)
    if loop.forgets:
        pipe.commit(drift, moved.where(~onset), due | onset)
    else:
        pipe.commit(drift, moved, due)
    pipe.m.d.comb += status.eq(drift.floor(LOOP_FRAC).value)
    return correction


def recover_timing(flow: Flow) -> Flow:
    pipe, config = flow.pipe, flow.core.config
    loop, number, per_symbol = design.timing_loop(config), config.front_end.format, strobes(config)
    journal = Journal(pipe, loop.delay)
    due, error = journal.read("due"), journal.read("error", signed(TIMING_ERROR.width))
    moves = _geared(loop, due, error, flow.onset)
    correction = _steer(loop, due, moves, flow.onset, flow.core.timing_drift)

    # The time to the next strobe, in samples.
    interval, one = round(design.strobe_interval(config) * 2**LOOP_FRAC), 1 << LOOP_FRAC
    wait = pipe.state("time_to_strobe", (2 * interval).bit_length(), correction.clock)
    fires = wait.map(lambda time: time[LOOP_FRAC:] == 0, "fires")
    step = combine(
        lambda f, c: Mux(f, c + (interval - one), -one), fires, correction, name="time_step"
    )
    pipe.commit(wait, wait + step)
    value, clipped = _interpolate(flow.sample, wait).resize(number)
    value = value.named("strobe_value", "The signal at the strobe.")
    flow.count_clips(clipped & fires)

    fires = fires.at(value.clock)
    strobe = counter("strobe", per_symbol, value.clock, pipe, fires)
    firing = [fires & equals(strobe, n) for n in range(per_symbol)]

    def held(index: int) -> Word:
        enable = pipe.wire(pipe.valid(value.clock) & firing[index].value, f"takes_strobe_{index}")
        parts = (pipe.register(part, enable, reset=True) for part in value.parts)
        return pipe.word(*parts, frac=value.frac, stage=value.clock).named(f"strobe_{index}_held")

    stride = per_symbol // config.samples_per_symbol
    *early, last = range(0, per_symbol, stride)
    past = {index: held(index) for index in sorted({0, per_symbol // 2, *early})}
    middle = past[per_symbol // 2]
    if config.front_end.timing.hard_limited:
        lead = total(combine(_crossing, past[0], middle, value, name="crossing").cut().axes)
    else:
        lead = dot(middle.axes, (past[0] - value).named("swing").cut().axes)
    lead = lead.named("gardner_error")
    lead = lead.scaled(lead.frac - design.timing_error_shift(config)).round(0)
    journal.write(due=firing[0], error=lead.clip(TIMING_ERROR.width)[0])
    assert journal.close() <= loop.delay
    samples = [*(past[index] for index in early), value]
    return flow.gathered(samples, firing[last], _SHORTEST_SYMBOL * config.front_end.working_ratio)


def _crossing(before: Value, middle: Value, after: Value) -> Value:
    """The middle sample times the fall of the symbols' signs."""
    return Mux(before[-1] == after[-1], 0, Mux(after[-1], middle, -middle)).shift_left(1)


@part("interpolator", "The signal between samples, with weights from a table by the time.")
def _interpolate(sample: Word, time: Word) -> Word:
    index = time.map(lambda t: t[:LOOP_FRAC][-design.INTERPOLATOR_INDEX_WIDTH :], "fraction").cut()
    frac = design.INTERPOLATOR_TAP.frac
    weights = [
        look_up_in_steps(index, row).scaled(-frac).named(f"weight_{at}")
        for at, row in enumerate(design.interpolator_table().tolist())
    ]
    newest = sample.at(weights[0].clock)
    return dot(weights, [newest.earlier(lag) for lag in reversed(range(len(weights)))]).named(
        "interpolated"
    )


def follow_carrier(flow: Flow) -> Flow:
    pipe, config = flow.pipe, flow.core.config
    loop = design.costas_loop(config)
    journal = Journal(pipe, loop.delay)
    error = journal.read("error", signed(config.front_end.format.width + 2))
    always, onset = pipe.constant(1), flow.onset
    if config.front_end.costas.doppler:
        moves, lost = _search(loop, design.costas_search(config), error, journal, onset)
        flow, onset = replace(flow, onset=onset | lost), onset & lost
    else:
        moves = _geared(loop, always, error, onset)
    correction = _steer(loop, always, moves, onset, flow.core.costas_frequency)
    phase = pipe.state("phase", LOOP_FRAC, correction.clock, frac=LOOP_FRAC)
    pipe.commit(phase, phase + correction)
    turn = rotor(phase.floor(ROTOR_INDEX_WIDTH))
    flow = flow.narrowed(*(multiply(turn, sample, conjugate=True) for sample in flow.samples))

    real, imag = flow.samples[0].axes
    arms = combine(
        lambda limited, other: Mux(limited[-1], -other, other),
        join([real, imag]),
        join([imag, real]),
        name="arm",
    ).cut()
    lead = arms.axes[0] - arms.axes[1] if config.alphabet.axes == 2 else arms.axes[0]
    journal.write(error=lead)
    if config.front_end.costas.doppler:
        journal.write(astray=_is_astray(flow.samples[0], config.alphabet.axes == 2))
    assert journal.close() <= int(loop.delay * min(flow.spacing, COSTAS_CLOCKS)), journal.close()
    return flow


def _is_astray(symbol: Word, quadrature: bool) -> Word:
    real, imag = symbol.map(abs, "size").cut().axes
    if not quadrature:
        return combine(Value.__lt__, real, imag, name="astray")
    fives = join([times_constant(size, 5) for size in (real, imag)])
    return combine(lambda a, b: a < b.shift_left(1), fives, join([imag, real]), name="astray").any()


@part("search", "Tells whether the loop is in lock, counts its slips, and follows a ramp.")
def _search(
    loop: design.Loop, search: design.Search, error: Word, journal: Journal, onset: Word
) -> tuple[tuple[Word, Word], Word]:
    """`_geared` with the ramp and the slips added, and the flag that says that lock is lost."""
    pipe, astray, whole = error.pipe, journal.read("astray"), 1 << design.ASTRAY_FRAC
    share = pipe.state("astray_share", range(whole + 1), error.clock, init=whole // 2)
    change = combine(lambda a, s: Mux(a, whole, 0) - s, astray, share, name="change")
    pipe.commit(share, share + change.scaled(-design.ASTRAY_SHIFT).floor(0))
    lost = share.map(lambda level: level >= search.limit, "lost")
    nudge, push = _geared(loop, pipe.constant(1), error, lost)

    lags = error.map(lambda lead: lead[-1], "lags")
    crossed = combine(Value.__xor__, lags, lags.earlier(1), name="crossed")
    slips = (lost & astray & astray.earlier(1) & crossed).cut()
    slip = lags.map(lambda flag: Mux(flag, 1, -1), "slip", _FRAC - search.slip_shift).where(slips)
    ramp = pipe.state("ramp", signed(design.RAMP_WIDTH), push.clock, frac=_FRAC)
    leak = ramp.scaled(-design.RAMP_LEAK_SHIFT).floor(_FRAC).where(lost)
    with pipe.one_clock():
        terms = Term.negative(leak), Term(push.floor(_FRAC), pipe.constant(0))
        steeper, _ = add_terms(ramp, *terms).clip(design.RAMP_WIDTH)
    pipe.commit(ramp, steeper.where(~(onset & lost)))
    aid = ramp.scaled(-search.ramp_shift).floor(_FRAC) + slip
    return (nudge, (push + aid).cut()), lost
