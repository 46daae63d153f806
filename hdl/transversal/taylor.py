"""What Taylor's own algorithm adds to a sign-sign equalizer, but for its predictor's taps."""

from amaranth import signed

from ..datapath import arithmetic
from ..datapath.pipeline import Word, total
from ..datapath.products import Coded, multiply
from .filters import Due, ages


class Taylor:
    """The reference tap moves by `delta`, and each other tap by `along` × its predictor tap.

    In his terms `delta` is Δ = α·sgn(e)·sgn(x), and `along` is -Δ·b: α·sgn(e)·sgn(p) if x ≠ 0.
    """

    miss: Word
    """The cursor sample less its prediction: the error that the predictor learns from."""

    def __init__(self, due: Due) -> None:
        self._due = due
        cursor, guess = (due.journal.read(name, signed(2)) for name in ("cursor", "prediction"))
        self._signs = cursor, guess.where(cursor.map(lambda sign: sign[0], "nonzero"))
        self.delta, self.along = (due.forward.times(Coded.from_sign(s)) for s in self._signs)

    def correct(self, forward: Word, prediction: Word) -> tuple[Word, Word]:
        """Apply the last update once more, to this symbol. Also says if the prediction clipped."""
        due, config = self._due, self._due.config
        ((beats, phase),) = ages(config, [config.forward.reference]).values()
        guess, clipped = prediction.resize(config.formats.sample)
        cursor = due.intake.samples[phase].at(guess.stage).earlier(beats)
        self.miss = (cursor - guess).cut()
        due.journal.write(
            cursor=cursor.map(arithmetic.sign, "cursor_sign", 0),
            prediction=guess.map(arithmetic.sign, "prediction_sign", 0),
        )
        terms = [
            multiply(Coded.from_sign(sign.earlier(1)), sample)
            for sign, sample in zip(self._signs, (cursor, guess), strict=True)
        ]
        ahead = multiply(total(terms), due.forward.word.where(due.enable).earlier(1))
        return (forward + ahead.round(forward.frac)).cut(), clipped
