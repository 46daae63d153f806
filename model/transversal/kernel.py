"""One symbol of a transversal equalizer, in integers.

One compiled loop serves every configuration: options are branches that always go the same way, so
they cost next to nothing to run and nothing to compile.

Each symbol leaves a column in the *journal*. The taps are moved by the column from `delay` symbols
before, which is how a pipelined core can be equal to this model bit for bit.
"""

from typing import NamedTuple

from ..arithmetic import round_shift, sign
from ..formats import Codes
from ..jit import kernel, piece
from ..parts.bank import Bank, adapt, dot
from ..parts.lock import Lock, has_collapsed, is_acquiring, watch
from ..parts.pairs import Pair, clip, conjugate, minus, resize, scaled, size, times
from ..parts.slicer import Slicer, decide, feed_back, point
from ..parts.stepper import Stepper, apply_step
from ..ports import Mode
from ..tables import ROTOR, LockLimits
from .blind import NOT_BLIND, Blind, blind_error
from .carrier import Loop, Oscillator, phase_error, rotor, steer

# Rows of the journal. The updates take two each, real and imaginary.
FORWARD_UPDATE, FEEDBACK_UPDATE, PREDICTOR_UPDATE = 0, 2, 4
LIVE, CLEAR, LOCKED, PHASE_ERROR, PREDICTION, JOURNAL_ROWS = range(5, 11)

# Rows of the output.
ESTIMATE, SYMBOL, LOCK_FLAG, OUTPUT_ROWS = 0, 2, 3, 4

# What the forward update correlates the error with.
SAMPLES, SHAPED_SAMPLES, DECISIONS, PREDICTOR, NOTHING = range(5)

_DECISION, _FROZEN, _BLIND = int(Mode.DECISION), int(Mode.FROZEN), int(Mode.BLIND)
_ROTOR_FRAC = ROTOR.frac


class Layout(NamedTuple):
    samples_per_symbol: int
    past: int
    """Symbols of history ahead of the first new one, in every line."""
    window_offset: int
    """From a beat's first sample to the oldest sample under the forward taps."""
    cursor: int
    present: Codes
    """1 where the forward bank has a tap."""
    delay: int
    regressor: int
    signs_data: bool
    uses_training: bool
    forward_gain: int
    feedback_gain: int
    """The two sums are multiplied by these to share a binary point."""
    drive_shift: int
    estimate_shift: int
    estimate_width: int
    sample_width: int
    tap_frac: int
    correction_shift: int


class Controls(NamedTuple):
    mode: int = 0
    step: int = 0
    feedback_step: int = 0
    blind_step: int = 0
    predictor_step: int = 0
    acquisition_shift: int = 0
    nonlinearity: int = 0


class Banks(NamedTuple):
    forward: Bank
    feedback: Bank
    predictor: Bank


class Lines(NamedTuple):
    """The signals of one block behind their history, a column a sample or a symbol."""

    samples: Codes
    fed_back: Codes
    references: Codes
    journal: Codes
    scratch: Codes


class Tally(NamedTuple):
    updates: int = 0
    estimate_saturations: int = 0
    error_saturations: int = 0
    tap_saturations: int = 0


class Correction(NamedTuple):
    """Taylor's look-ahead: weights for the cursor sample and for its prediction."""

    cursor: int = 0
    prediction: int = 0


class State(NamedTuple):
    lock: Lock
    oscillator: Oscillator
    correction: Correction
    tally: Tally


@kernel
def equalize(
    layout: Layout,
    slicer: Slicer,
    limits: LockLimits,
    stepper: Stepper,
    blind: Blind,
    loop: Loop,
    controls: Controls,
    banks: Banks,
    lines: Lines,
    flags: Codes,
    energy_shifts: Codes,
    state: State,
    out: Codes,
) -> State:
    lock, oscillator, correction, (updates, estimate_clips, error_clips, tap_clips) = state
    journal, width, mode = lines.journal, layout.estimate_width, controls.mode
    feedback_taps = banks.feedback.accumulators.shape[1]
    for n in range(out.shape[1]):
        now = layout.past + n
        live = flags[0, n] != 0
        trained = live and flags[1, n] != 0 and mode != _DECISION and mode != _BLIND

        # Filter.
        window = now * layout.samples_per_symbol + layout.window_offset
        forward, overflowed, turn = dot(banks.forward, lines.samples, window), False, (0, 0)
        if layout.regressor == PREDICTOR:
            cursor = lines.samples[0, window + layout.cursor]
            guess = dot(banks.predictor, lines.samples, window)
            guess, overflowed = resize(guess, layout.tap_frac, layout.sample_width)
            ahead = correction.cursor * cursor + correction.prediction * guess[0]
            forward = forward[0] + round_shift(ahead, layout.correction_shift), 0
            miss = cursor - guess[0], 0
            journal[PREDICTOR_UPDATE, now] = apply_step(stepper, miss, controls.predictor_step, 0)[
                0
            ]
            journal[PREDICTION, now] = guess[0]
        if loop.tracking:
            turn = rotor(loop, oscillator)
            forward, overflowed = resize(forward, loop.input_shift, loop.input_width)
            forward = times(forward, conjugate(turn))
        echo = dot(banks.feedback, lines.fed_back, now - feedback_taps)
        total = minus(scaled(forward, layout.forward_gain), scaled(echo, layout.feedback_gain))
        estimate, clipped = resize(total, layout.estimate_shift, width)
        estimate_clips += clipped | overflowed

        # Decide.
        code, decision = decide(slicer, estimate)
        reference = point(slicer, flags[2, n]) if trained else decision
        soft = feed_back(slicer, controls.nonlinearity, estimate, decision)
        fed_back = reference if trained and layout.uses_training else soft
        _put(lines.fed_back, 0, now, fed_back if live else (0, 0))
        if layout.regressor == DECISIONS:
            _put(lines.references, 0, now, reference if live else (0, 0))
        error, clipped = clip(minus(reference, estimate), width)

        # Supervise.
        collapsed = has_collapsed(limits, lock)
        drive = size(forward, layout.drive_shift, width)
        lock = watch(limits, lock, live, size(error, 0, width), drive, trained)
        is_blind = blind.rule != NOT_BLIND and not trained
        is_blind = is_blind and (mode == _BLIND or (mode != _DECISION and not lock.locked))
        _put(out, ESTIMATE, n, estimate)
        out[SYMBOL, n], out[LOCK_FLAG, n] = code, lock.locked

        # Work out the updates.
        forward_error, step, shift = error, controls.step, energy_shifts[n]
        if is_blind:
            forward_error, clipped = blind_error(blind, estimate, error)
            step = controls.blind_step
        elif is_acquiring(limits, lock):
            shift -= controls.acquisition_shift
        if loop.tracking:
            forward_error, overflowed = resize(times(forward_error, turn), _ROTOR_FRAC, width)
            clipped |= overflowed
            journal[PHASE_ERROR, now] = phase_error(error, reference) if live else 0
            journal[LOCKED, now] = lock.locked
        error_clips += clipped
        update = apply_step(stepper, forward_error, step, shift)
        _put(journal, FORWARD_UPDATE, now, update if live else (0, 0))
        if feedback_taps:
            update = apply_step(stepper, error, controls.feedback_step, shift)
            _put(journal, FEEDBACK_UPDATE, now, update)
            journal[CLEAR, now] = is_blind or (collapsed and not trained)
        journal[LIVE, now] = live

        # Apply those that are due.
        due = now - layout.delay
        correction = Correction(0, 0)
        if loop.tracking:
            oscillator = steer(
                loop, oscillator, journal[PHASE_ERROR, due], journal[LOCKED, due] != 0
            )
        if journal[LIVE, due] and mode != _FROZEN and layout.regressor != NOTHING:
            clipped, correction = _move_forward_taps(layout, banks, lines, due, updates)
            if feedback_taps:
                clipped |= _move_feedback_taps(layout, banks.feedback, lines, due, updates)
            tap_clips += clipped
            updates += 1
    return State(
        lock, oscillator, correction, Tally(updates, estimate_clips, error_clips, tap_clips)
    )


@piece
def _move_forward_taps(
    layout: Layout, banks: Banks, lines: Lines, due: int, count: int
) -> tuple[bool, Correction]:
    data, start = lines.samples, due * layout.samples_per_symbol + layout.window_offset
    taps, update = len(layout.present), _get(lines.journal, FORWARD_UPDATE, due)
    clipped, correction = False, Correction(0, 0)
    if layout.regressor != SAMPLES:
        if layout.regressor == PREDICTOR:
            clipped, correction = _follow_taylor(layout, banks.predictor, lines, due, count)
        else:
            if layout.regressor == DECISIONS:
                # The taps ahead of the cursor need later decisions, so the error waits for them.
                update = _get(lines.journal, FORWARD_UPDATE, due - (taps - 1 - layout.cursor))
                data, start = lines.references, due + 1 - taps
            for axis in range(2):
                for i in range(taps):
                    datum = data[axis, start + i] * layout.present[i]
                    lines.scratch[axis, i] = sign(datum) if layout.signs_data else datum
        data, start = lines.scratch, 0
    return adapt(banks.forward, update, data, start, count) | clipped, correction


@piece
def _follow_taylor(
    layout: Layout, predictor: Bank, lines: Lines, due: int, count: int
) -> tuple[bool, Correction]:
    """Move the predictor, and leave in the scratch rows what the forward taps move along.

    His -Δ·b·a(i) is α·sgn(e) times sgn(p)·a(i), and his Δ is the same times sgn(x).
    """
    start = due * layout.samples_per_symbol + layout.window_offset
    cursor = sign(lines.samples[0, start + layout.cursor])
    prediction = sign(lines.journal[PREDICTION, due]) * abs(cursor)
    signs = lines.scratch[2:]
    for i in range(len(layout.present)):
        lines.scratch[0, i] = prediction * (predictor.accumulators[0, i] >> predictor.guard_bits)
        signs[0, i] = sign(lines.samples[0, start + i]) * layout.present[i]
    lines.scratch[0, layout.cursor], signs[0, layout.cursor] = cursor << layout.tap_frac, 0
    clipped = adapt(predictor, (lines.journal[PREDICTOR_UPDATE, due], 0), signs, 0, count)
    update = lines.journal[FORWARD_UPDATE, due]
    return clipped, Correction(update * cursor, update * prediction)


@piece
def _move_feedback_taps(layout: Layout, bank: Bank, lines: Lines, due: int, count: int) -> bool:
    taps = bank.accumulators.shape[1]
    data, start = lines.fed_back, due - taps
    if layout.signs_data:
        for axis in range(2):
            for i in range(taps):
                lines.scratch[axis, i] = sign(data[axis, start + i])
        data, start = lines.scratch, 0
    clipped = adapt(bank, scaled(_get(lines.journal, FEEDBACK_UPDATE, due), -1), data, start, count)
    if lines.journal[CLEAR, due]:
        for i in range(taps):
            bank.accumulators[0, i] = bank.accumulators[1, i] = 0
    return clipped


@piece
def _put(rows: Codes, row: int, column: int, value: Pair) -> None:
    rows[row, column], rows[row + 1, column] = value


@piece
def _get(rows: Codes, row: int, column: int) -> Pair:
    return rows[row, column], rows[row + 1, column]
