"""The square-root update: two sweeps, the second a column and a few clocks behind the first.

The first weighs the data by each column of U, which gives that column's innovation, and by the
taps, which gives the estimate. Each innovation becomes a gain and a share. The second sweep
gathers the gains through U, and moves each entry by gain × share.
"""

from amaranth import Cat, Signal, Value, signed

from tapsmith.model.config import Config
from tapsmith.model.fixed.formats import Format
from tapsmith.model.rls import layout

from ..datapath import arithmetic
from ..datapath.choice import select
from ..datapath.pipeline import Pipeline, Word, combine, total
from ..datapath.products import multiply
from ..datapath.stores import Registers
from ..outline import part
from .divider import divide
from .sweep import Cells, Sweep, column_start


class Factors:
    """Call `weighed` for the filter's sums, and `update` once the miss is known.

    The words given here must stand still from stage `start` until the next symbol.
    """

    @part("weighing", "The first sweep: the data through each column of U, and through the taps.")
    def __init__(
        self, symbol: Pipeline, config: Config, taps: list[Registers], data: list[Word], start: int
    ) -> None:
        self._symbol, self._config, self._taps = symbol, config, taps
        self._words = layout.words(config)
        self._first = first = Sweep(symbol, start, len(taps), "weigh")
        self._entries = self._store("entries", config.formats.accumulator, first.length)
        self._spilled, self._tap_clipped = Signal(name="spilled"), Signal(name="tap_clipped")
        with symbol.m.If(symbol.valid(0)):
            symbol.m.d.sync += [self._spilled.eq(0), self._tap_clipped.eq(0)]
        # A reset clears no memory. Instead U reads as the identity until it has been written.
        self._fresh = symbol.word(Signal(name="fresh", init=1), stage=None)

        datum = (
            select(first.row, [first.level(word) for word in data])
            .named("datum", "x, or -z.")
            .cut()
        )
        product = multiply(self._entry(first).floor(config.formats.tap.frac), datum).named(
            "weighed_datum"
        )
        number = Format(width=product.width + len(taps).bit_length(), frac=product.frac)
        so_far = Registers(first.pipe, "weighed", number, [0] * len(product.parts))
        starts = first.row.map(lambda row: row == 0, "starts")
        weighed = (so_far.read(product.clock).where(~starts) + product).bounded(
            signed(number.width)
        )
        so_far.write(weighed, first.pipe.constant(1))
        self._sum = weighed.named("column_sum").cut()

    def weighed(self, count: int) -> Word:
        """Σ tap × datum over the first `count` taps, in the symbol's pipeline."""
        stage = self._first.start + column_start(len(self._taps)) + count - 1 + self._sum.clock
        return self._symbol.word(*self._sum.parts, frac=self._sum.frac, stage=stage)

    def update(self, miss: Word, learns: Word, forgetting: Word, floor: Word) -> tuple[Word, Word]:
        """Returns the flags that say the factors were clipped, and that a tap was."""
        symbol, first, count = self._symbol, self._first, len(self._taps)
        innovation, clipped = self._sum.resize(self._words.innovation)
        self._note(self._spilled, clipped & first.last & ~first.in_taps)
        stage = miss.clock - (first.start + first.length - 1)
        innovation = (
            first.level(miss).at(stage).where(first.in_taps, innovation).named("innovation").cut()
        )

        gain, share = self._scalars(innovation, *map(first.level, (learns, forgetting, floor)))
        gains = self._store("gains", self._words.gain, count + 1)
        shares = self._store("shares", self._words.share, count + 1)
        gains.write(first.column, gain, first.last)
        shares.write(first.column, share, first.last)

        second = Sweep(symbol, first.start + count + share.clock, count, "move")
        gain, share = gains.read(second.column).conjugate(), shares.read(second.column)
        self._move(second, gain, share, second.level(learns))

        end = second.start + second.length + second.pipe.depth
        spilled, tap_clipped = (
            symbol.word(f, stage=end) for f in (self._spilled, self._tap_clipped)
        )
        symbol.commit(self._fresh.at(end), spilled, learns)
        return spilled & learns, tap_clipped & learns

    @part("gain_unit", "From each column's innovation: its gain, its share and its new energy.")
    def _scalars(
        self, innovation: Word, learns: Word, forgetting: Word, floor: Word
    ) -> tuple[Word, Word]:
        """The gain, innovation / energy, and the share, innovation / power."""
        first, words = self._first, self._words
        energies = self._store("energies", words.energy, len(self._taps) + 1, is_real=True)
        held = (
            energies.read(first.column).where(~first.level(self._fresh)).named("old_energy").cut()
        )
        faded, _ = multiply(held, forgetting).resize(words.energy)
        energy = combine(arithmetic.larger, faded, floor, name="energy", frac=faded.frac).cut()
        gain, clipped = divide(innovation, energy, words.gain, "by_energy").clip(words.gain.width)
        gain = gain.named("gain", "innovation / energy.")
        self._note(self._spilled, clipped & first.last & ~first.in_taps)

        rise = _inner(innovation, gain).round(words.power.frac).named("power_rise")
        so_far = first.pipe.state("power", signed(words.power.width), rise.clock, frac=rise.frac)
        one = first.pipe.constant(1 << words.power.frac, frac=words.power.frac)
        power = so_far.where(first.column.map(Value.any, "is_later_column"), one).named(
            "power_so_far"
        )
        with first.pipe.one_clock():
            first.pipe.commit(so_far, (power + rise).clip(words.power.width)[0], first.last)
        share = divide(innovation, power.cut(), words.share, "by_power")
        share = share.bounded(signed(words.share.width)).named("share", "innovation / power.")

        grown = (
            (energy + _inner(innovation, share).round(words.energy.frac)).named("new_energy").cut()
        )
        energies.write(first.column, grown.clip(words.energy.width)[0], first.last & learns)
        return gain, share

    @part("update", "The second sweep: moves each entry of U, and each tap, by gain × share.")
    def _move(self, sweep: Sweep, gain: Word, share: Word, learns: Word) -> None:
        pipe, formats, number = sweep.pipe, self._config.formats, self._words.gain
        entry, in_factor = self._entry(sweep), ~sweep.in_taps
        rise = multiply(entry.floor(formats.tap.frac), gain).round(number.frac).named("rise")

        # A short column comes back to a row within a clock or two, so this loop has no register.
        gathered = self._store("gathered", number, len(self._taps) + 1)
        before = (
            gathered.read(sweep.row.at(rise.clock), at_once=True)
            .where(~sweep.diagonal)
            .named("gathered_before")
        )
        with pipe.one_clock():
            after, clipped = (before + rise).clip(number.width)
        gathered.write(sweep.row, after, in_factor)
        self._note(self._spilled, clipped & in_factor)

        change = multiply(before.cut(), share).round(formats.accumulator.frac).named("change")
        moved, clipped = (entry - change).cut().clip(formats.accumulator.width)
        self._note(self._spilled, clipped & in_factor)
        self._note(self._tap_clipped, clipped & sweep.in_taps)
        self._entries.write(sweep.address, moved, learns)
        row, writes = (word.at(moved.clock).value for word in (sweep.row, sweep.in_taps & learns))
        for index, tap in enumerate(self._taps):
            with pipe.m.If(pipe.valid(moved.clock) & writes & (row == index)):
                pipe.m.d.sync += Cat(tap.signals).eq(Cat(moved.parts))

    def _entry(self, sweep: Sweep) -> Word:
        """The accumulator under a sweep: a tap, the diagonal's 1, or an entry of U."""
        pipe, frac = sweep.pipe, self._config.formats.accumulator.frac
        taps = [pipe.word(*tap.signals, frac=frac, stage=None) for tap in self._taps]
        one = pipe.constant(*(1 << frac, 0)[: self._config.alphabet.axes], frac=frac)
        stored = self._entries.read(sweep.address).where(~sweep.level(self._fresh))
        entry = select(sweep.row, taps).where(sweep.in_taps, one).named("tap_or_one").cut()
        return entry.where(sweep.in_taps | sweep.diagonal, stored).named("entry").cut()

    def _store(self, name: str, number: Format, depth: int, *, is_real: bool = False) -> Cells:
        axes = 1 if is_real else self._config.alphabet.axes
        return Cells(self._symbol.m, name, signed(number.width), depth, axes=axes, frac=number.frac)

    def _note(self, flag: Signal, event: Word) -> None:
        """Raise a flag for the rest of the symbol."""
        event = event.cut()
        event.pipe.commit(event.pipe.word(flag, stage=event.clock), event, event)


def _inner(a: Word, b: Word) -> Word:
    """Re(a · conj(b))."""
    return total([multiply(x, y) for x, y in zip(a.axes, b.axes, strict=True)])
