"""The feedback loop of a core that takes a symbol on every clock.

It is a chain with one tap to a stage, the latest symbol's last, so that only that one tap has to
close within a clock. Where the values fed back are few, tap × level is ready early and a stage only
picks one. Where they are fewer still, every outcome is worked out and the last stage picks among
them. Where they are many, the nearest taps pick a multiple for each digit of the value.
"""

import math
from collections.abc import Sequence
from contextlib import AbstractContextManager

from amaranth import Shape, Signal, signed

from ..datapath import arithmetic
from ..datapath.choice import pick, select
from ..datapath.constants import multiples, stages_for
from ..datapath.due import Due
from ..datapath.pipeline import Pipeline, Word, join, latest
from ..datapath.products import Coded, digits_of, multiply, multiply_at_once, terms_of
from ..datapath.terms import Term, add_terms
from ..outline import current_part, part, repeated, within

_NEAR_TAPS = 2
"""Their products have no stage to spare. The way to a DSP block and back takes a whole one."""
_SMALL_TOKEN_BITS = 2


class FeedbackLoop:
    def __init__(self, pipe: Pipeline, due: Due, taps: list[Word]) -> None:
        self._pipe, self._due, self._taps = pipe, due, taps
        phi, axes = due.phi, due.config.alphabet.axes
        self._is_fast = pipe.registered and axes == 1
        is_small = phi.shape.width <= _SMALL_TOKEN_BITS
        self._uses_flags = self._is_fast and not is_small and phi.flag_count > 0
        self._spelling = phi.spelling if self._is_fast else None

        def token(lag: int) -> Word:
            shape, frac = phi.flag_count if self._uses_flags else phi.shape, phi.frac
            if self._spelling and lag < _NEAR_TAPS:
                shape, frac = self._spelling.width, 0
            parts = (Signal(shape, name=f"fed_back_{lag + 1}") for _ in range(axes))
            return pipe.word(*parts, frac=frac, stage=None)

        self._tokens = [token(lag) for lag in range(len(taps))]
        self._has_begun, self._home = False, current_part()
        self._speculation = None
        """The tap in whose stage every outcome of the latest symbol is worked out, if any is."""
        if taps and self._is_fast and is_small and isinstance(phi.operand(self._tokens[0]), Coded):
            self._speculation = min(phi.shape.width, len(taps)) - 1

    def cancel(self, total: Word) -> Word:
        """Take off Σ tap × value fed back."""
        if not (self._taps and self._pipe.registered):
            for lag in reversed(range(len(self._taps))):
                with _stage(lag):
                    total = _remainder(self._less_product(total, lag), lag)
            return total
        # Beyond this the estimate saturates whatever is fed back, so the loop can be narrow.
        config = self._due.config
        formats, alphabet = config.formats, config.alphabet
        echo = len(self._taps) * alphabet.axes * formats.tap.limit * alphabet.peak
        margin = max(formats.estimate.limit, self._due.phi.headroom)
        bits = 1 + math.ceil(math.log2(margin + echo + 1))
        total, _ = total.clip(bits + total.frac)
        shape = signed(bits + 1 + total.frac)
        for lag in reversed(range(len(self._taps))):
            with _stage(lag):
                total = _remainder(self._less_tap(total, lag, shape), lag)
        return total

    def _less_tap(self, total: Word, lag: int, shape: Shape) -> Word:
        operand = self._due.phi.operand(self._tokens[lag])
        if lag == self._speculation:
            total = self._outcomes(total)
        if lag == 0 and self._speculation is not None:
            total = select(self._tokens[0], total.axes)
        elif isinstance(operand, Coded):
            total = self._less_multiple(total, lag, operand)
        elif lag >= _NEAR_TAPS:
            return self._less_product_later(total, lag).bounded(shape)
        else:
            total = (self._less_digits if self._is_fast else self._less_product)(total, lag)
        return total.bounded(shape).cut() if lag else total.bounded(shape)

    def _line_up(self, total: Word, lag: int, levels: Sequence[int] = ()) -> tuple[Word, Word]:
        """The sum, and the tap early enough for its multiples by `levels` to be ready with it."""
        preparation = max(map(stages_for, levels), default=0)
        with within(self._home):
            tap = self._taps[lag].not_before(
                total.clock - (1 + preparation) * self._pipe.registered
            )
            live = self._due.intake.live.not_before(tap.clock).earlier(lag + 1)
        # Silence is fed back as 0. Blanking the tap instead keeps that out of the loop.
        tap = tap.where(live).named("live_weight").cut()
        ready = latest(tap, *multiples(tap, levels)) or 0
        # Once the chain has begun, its stages have to follow each other.
        has_begun, self._has_begun = self._has_begun, True
        return total if has_begun else total.not_before(ready), tap

    def _less_product(self, total: Word, lag: int) -> Word:
        total, tap = self._line_up(total, lag)
        with self._pipe.one_clock():
            return total - multiply(self._due.phi.operand(self._tokens[lag]), tap).at(total.clock)

    def _less_product_later(self, total: Word, lag: int) -> Word:
        """The product is registered, and comes off in the stage of the next tap."""
        total, tap = self._line_up(total, lag)
        return total.cut() - multiply_at_once(self._tokens[lag], tap.at(total.clock))

    def _less_digits(self, total: Word, lag: int) -> Word:
        if self._spelling:
            total, tap = self._line_up(total, lag, self._spelling.sizes)
            return add_terms(total, *self._spelling.terms(self._tokens[lag].at(total.clock), tap))
        digits = digits_of(self._tokens[lag])
        total, tap = self._line_up(total, lag, [v for digit in digits for v in digit.levels])
        with self._pipe.one_clock():
            products = [multiply(digit, tap).at(total.clock) for digit in reversed(digits)]
        return add_terms(total, *(Term.negative(p.floor(products[-1].frac)) for p in products))

    def _less_multiple(self, total: Word, lag: int, value: Coded) -> Word:
        if self._uses_flags:
            total, products = self._products(total, lag)
            return total - pick(value.index, products)
        total, tap = self._line_up(total, lag, value.sizes)
        return add_terms(total, *terms_of(-value.at(total.clock), tap))

    def _outcomes(self, total: Word) -> Word:
        """The sum less the first tap's product, for each level: one part of the word for each."""
        total, products = self._products(total, 0)
        return join(
            [total - product for product in products], [f"case{n}" for n in range(len(products))]
        )

    def _products(self, total: Word, lag: int) -> tuple[Word, list[Word]]:
        """The sum, and the tap times each level."""
        value = self._due.phi.operand(self._tokens[lag])
        assert isinstance(value, Coded)
        total, tap = self._line_up(total, lag, value.levels)
        return total, [m.scaled(-value.frac).at(total.clock) for m in multiples(tap, value.levels)]

    def close(self, total: Word, known: Word) -> None:
        """Feed the finished sum back, or in training the known symbol."""
        if not self._taps:
            return
        pipe, due = self._pipe, self._due
        if self._uses_flags:
            token = due.phi.flags(total).named("fed_back", "z = φ(y), as a flag for each level.")
            due.journal.write(fed_back=due.phi.token(total.cut(), due.intake.trained, known))
        else:
            token_of = due.phi.quick_token if pipe.registered else due.phi.token
            with pipe.one_clock():
                token = token_of(total, due.intake.trained, known)
            token = token.named("fed_back", "z = φ(y): its value, or the index of its level.")
            # The loop's own register serves the journal too, which keeps a load off its end.
            due.journal.write(fed_back=_held(token) if pipe.registered else token)
        assert token.stage == total.stage
        near = token
        if self._spelling:
            with pipe.one_clock():
                near = due.phi.spelled(total).named("digits", "-z, as flags for its digits.")
        for lag, held in enumerate(self._tokens):
            source = near if lag < _NEAR_TAPS else token
            if lag and pipe.registered:
                with repeated(
                    "recall", "The z that a stage needs, however the symbols are spaced."
                ):
                    value = self._recall(source, lag).named("recalled")
            else:
                value = source.earlier(lag + 1)
            pipe.m.d.comb += [a.eq(b) for a, b in zip(held.parts, value.parts, strict=True)]

    def _recall(self, token: Word, lead: int) -> Word:
        """What the symbol that is `lead` stages short of the loop needs fed back.

        At full rate that is the token made a clock ago. Each gap between symbols makes it older.
        """
        pipe, stage = self._pipe, token.clock
        gaps = Signal(range(lead + 2), init=lead + 1)
        leaving, entering = pipe.valid(stage), pipe.valid(stage - lead - 1)
        pipe.m.d.sync += gaps.eq(arithmetic.counted(gaps, leaving, entering))
        counter = pipe.word(gaps, stage=stage)
        older = select(counter, [token.earlier(max(age, 1)) for age in range(lead + 2)])
        is_full = counter.map(lambda count: count == 0, "no_gaps")
        # The switch goes on whichever side of the register has the time to spare.
        if self._is_fast and token.width == 1:
            return token.where(is_full, older).cut()
        return _held(token).where(is_full, older)


def _held(token: Word) -> Word:
    """The latest symbol's token, from the stage after the loop on."""
    return token.pipe.word(*token.earlier(1).parts, frac=token.frac, stage=token.clock + 1)


def _stage(lag: int) -> AbstractContextManager[object]:
    name = f"feedback_stage_{lag + 1}" if lag else "feedback_last_stage"
    return part(name, "Takes one echo, f(j)·z(n - j), off the sum.")


def _remainder(total: Word, lag: int) -> Word:
    return total.named("remainder") if lag else total.named("total", "y, plus half a step.")
