"""A tap's accumulator, the smoothing of its changes, and the port that reads and loads it."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import zip_longest
from typing import NamedTuple

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed

from tapsmith.model.config import Config
from tapsmith.model.fixed.formats import Format

from ..interface import Core
from ..outline import note, part
from . import arithmetic
from .choice import one_of_four
from .pipeline import Word, combine, join, latest
from .stores import Store


def initial_codes(config: Config, tap: complex) -> list[int]:
    """A tap's accumulator after a reset, on each axis."""
    formats = config.formats
    codes = formats.tap.quantize([tap.real, tap.imag][: config.alphabet.axes])
    return (codes << (formats.accumulator.frac - formats.tap.frac)).tolist()


class Load(NamedTuple):
    """The tap port's way into a word whose accumulator does the switching."""

    register: Signal
    flag: Signal
    value: Signal

    @classmethod
    def into(cls, register: Signal) -> "Load":
        value = Signal(register.shape(), name=f"{register.name}_to_load")
        return cls(register, Signal(name=f"{register.name}_loads"), value)


def accumulate(
    store: Store,
    number: Format,
    change: Word,
    enable: Word,
    *,
    leak: Callable[[Word], Word] | None = None,
    clear: Word | None = None,
    loads: Sequence[Load] = (),
    hurried: bool = False,
) -> tuple[Word, Word]:
    """Add `change` to a tap, rounded and saturating, on each symbol that has `enable`.

    `loads`, one for each axis, go to `connect_tap_port` in place of the store's registers.
    `hurried` spends a LUT a bit to save a level of logic.
    Gives the tap as the symbol found it, and the flag that says it was clipped.
    """
    # Rounding is split, so that its increment rides in on the accumulator's carry input.
    excess, carry = change.frac - number.frac, change.pipe.constant(0)
    if excess > 0:
        carry = change.map(lambda axis: arithmetic.rounds_up(axis, excess), "round_up", 0).cut()
    change = change.floor(number.frac)
    if excess > 0 and change.width > number.width + 2:
        change = change.map(partial(_shortened, width=number.width), "short_change")
    change = change.at(carry.stage)
    tap = store.read(latest(change, enable) or 0)
    with tap.pipe.one_clock():
        kept = (tap - leak(tap).round(tap.frac)).named("leaked") if leak else tap
        moved = combine(arithmetic.add_with_carry, kept, change, carry, name="moved", frac=tap.frac)
    axes, zero = [], clear or tap.pipe.constant(0)
    for axis, load in zip_longest(moved.axes, loads):
        axes.append(_settle(axis, number.width, zero, load, hurried=hurried))
    store.write(join(axes), enable)
    for load, settled in zip(loads, axes, strict=False):
        with tap.pipe.m.If(load.flag):
            tap.pipe.m.d.sync += load.register.eq(settled.value)
    clipped = moved.map(lambda axis: arithmetic.overflows(axis, number.width), "clipped", 0).any()
    name = note(tap.parts[0]).name or tap.parts[0].name
    return tap, clipped.named(f"{name}_clipped").cut()


def _shortened(change: Value, width: int) -> Value:
    """With two bits above the accumulator's, a change that must saturate it still does."""
    return Cat(change[:width], arithmetic.saturate(change.shift_right(width), 2)).as_signed()


def _settle(moved: Word, width: int, clear: Word, load: Load | None, *, hurried: bool) -> Word:
    """Saturate, clear or load, in one LUT a bit.

    Two flags choose among the sum, the value to load, all zeros and all ones.
    """
    pipe, total, zero = moved.pipe, moved.value, clear.at(moved.stage).value
    loading, loaded = (load.flag, load.value) if load else (Const(0), Const(0, width))
    top, negative = total[width - 1 : -1], total[-1]
    if hurried:
        # No gate here is the overflow flag itself, which Yosys would share with the counter.
        fills = (~loading & ~negative & top.any()) | (~loading & negative & ~top.all())
        fills, high = fills | (~loading & zero), loading | (~zero & ~negative & top.any())
    else:
        over = arithmetic.overflows(total, width)
        fills, high = (over | zero) & ~loading, loading | (over & ~negative & ~zero)
    fills, high = pipe.wire(fills, "fills"), pipe.wire(high, "fills_high_or_loads")
    for flag in (fills, high):
        flag.attrs["keep"] = 1
    low = Mux(fills, high.replicate(width - 1), Mux(high, loaded[:-1], total[: width - 1]))
    settled = Cat(low, Mux(loading, loaded[-1], negative & ~zero)).as_signed()
    return pipe.word(pipe.wire(settled, "settled"), frac=moved.frac, stage=moved.stage)


def block_ends(config: Config, enable: Word) -> Word | None:
    """With block averaging, the flag on each block's last update."""
    if config.adaptation.averaging != "block":
        return None
    count = enable.pipe.state("block_count", config.adaptation.averaging_shift, enable.clock)
    enable.pipe.commit(count, count.map(lambda n: n + 1, "next"), enable)
    return count.map(Value.all, "block_ends")


def average(
    config: Config,
    make_store: Callable[[Format], Store],
    change: Word,
    enable: Word,
    ends: Word | None,
) -> Word:
    """Smooth a tap's changes: their mean over a block, or a one-pole low-pass filter."""
    shift, frac = config.adaptation.averaging_shift, config.formats.accumulator.frac
    if not shift:
        return change
    change = change.round(frac).not_before(enable.clock)
    number = Format(width=change.width + shift + 1, frac=frac)
    store = make_store(number)
    gathered = (store.read(change.clock) + change).bounded(signed(number.width)).named("gathered")
    if ends:
        store.write(gathered.where(~ends), enable)
        return gathered.where(ends).cut().scaled(-shift)
    with change.pipe.one_clock():
        paid = gathered.scaled(-shift).round(frac)
    store.write(gathered - paid, enable)
    return paid.cut()


@part("tap_port", "Reads any tap word, and loads one while the core is idle.")
def connect_tap_port(m: Module, core: Core, words: Sequence[Signal | Load]) -> None:
    """Serve the core's tap port from registers, in address order. Call it after their updates."""
    registers = [word.register if isinstance(word, Load) else word for word in words]
    loading = [Signal(name=f"load_word_{at}") for at in range(len(registers))]
    loaded = Signal.like(core.tap_in, name="load_value", reset_less=True)
    address = Signal.like(core.tap_address, reset_less=True)
    m.d.sync += [loaded.eq(core.tap_in), address.eq(core.tap_address)]
    for at, (load, word) in enumerate(zip(loading, words, strict=True)):
        m.d.sync += load.eq(core.tap_write & (core.tap_address == at))
        if isinstance(word, Load):
            m.d.comb += [word.flag.eq(load), word.value.eq(loaded)]
        else:
            with m.If(load):
                m.d.sync += word.eq(loaded)

    # Two registered levels keep the wide multiplexer off the critical path.
    groups = [registers[at : at + 4] for at in range(0, len(registers), 4)]
    picked = [
        Signal.like(core.tap_out, name=f"from_word_{4 * at}", reset_less=True)
        for at in range(len(groups))
    ]
    shown = Signal.like(core.tap_out, name="word_read", reset_less=True)
    for held, group in zip(picked, groups, strict=True):
        choose = one_of_four if len(group) == 4 else arithmetic.select
        m.d.sync += held.eq(choose(address[:2], group))
    m.d.sync += shown.eq(arithmetic.select(address[2:], picked))
    m.d.comb += core.tap_out.eq(shown)
