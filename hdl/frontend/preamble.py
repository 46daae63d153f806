"""A correlator that finds each preamble, and a ROM that then plays it as training."""

from collections import defaultdict
from dataclasses import replace

from amaranth import Cat, Const, Mux, Value, signed, unsigned

from tapsmith.model.frontend import detection
from tapsmith.model.frontend.detection import COARSE_WIDTH, MATCH_FRAC, STANDING_SYMBOLS

from ..datapath import arithmetic
from ..datapath.arithmetic import larger
from ..datapath.constants import times_constant, weighted_sum
from ..datapath.counter import count_into
from ..datapath.pipeline import Word, combine, join, total
from ..datapath.stores import rom
from ..outline import part, repeated
from .flow import Flow, delayed, equals, waited

_LONGEST_IN_LOGIC = 256
_TERMS_A_MODULE = 16


def find_preamble(flow: Flow) -> Flow:
    pipe, design = flow.pipe, detection.correlator_of(flow.core.config)
    score, counts, found_turns = _correlate(design, flow.samples[0])

    record = pipe.state("record", score.width, counts.clock)
    is_record = counts & combine(Value.__ge__, score, record, name="is_higher")
    starts, is_waiting = waited(is_record, STANDING_SYMBOLS)
    pipe.commit(record, score.where(is_record, record.where(is_waiting)))
    candidate, turns = (pipe.state(name, 2, starts.clock) for name in ("candidate", "turns"))
    pipe.commit(candidate, found_turns, is_record)
    pipe.commit(turns, candidate, starts)
    count_into(flow.core.preambles_found, starts)

    codes = design.codes.tolist()
    place = pipe.state("place", range(len(codes) + 1), starts.clock, init=len(codes))
    known = (~equals(place, len(codes))).named("known")
    pipe.commit(place, (place + known).where(~starts))
    if len(codes) > _LONGEST_IN_LOGIC:
        symbol = rom(place, [*codes, 0], "symbol")
    else:
        symbol = place.map(lambda at: arithmetic.look_up(at, codes), "symbol").cut()
    symbol = symbol.bounded(unsigned(flow.core.config.alphabet.code_width))
    tags = symbol.map(lambda code: Cat(Const(1, 1), code), "tags").where(known, flow.tags)

    late = [delayed(sample, design.look_ahead) for sample in flow.samples]
    onset = flow.onset
    if onset.stage is not None:
        onset = delayed(onset, design.look_ahead)
    upright = [_turned_back(sample, turns).cut() for sample in late]
    return replace(flow, samples=upright, onset=starts | (onset & ~known), tags=tags.cut())


@part("correlator", "The preamble's signs against coarse samples, and what a perfect match gives.")
def _correlate(design: detection.Correlator, sample: Word) -> tuple[Word, Word, Word]:
    """The match, whether it counts, and its phase in quarter turns."""
    coarse, _ = sample.scaled(sample.frac - design.shift).floor(0).clip(COARSE_WIDTH)
    coarse = coarse.map(lambda level: Cat(Const(1, 1), level).as_signed(), "coarse")
    groups: dict[complex, list[Word]] = defaultdict(list)
    for lag, sign in enumerate(design.signs[::-1].tolist()):
        groups[complex(sign)].append(coarse.earlier(lag))
    sums = [(sign, _group_sum(words).axes) for sign, words in groups.items() if sign]
    if len(coarse.parts) == 1:
        match = weighted_sum([real for _, (real,) in sums], [int(sign.real) for sign, _ in sums])
    else:
        parts = [axis for _, axes in sums for axis in axes]
        real = [int(weight) for sign, _ in sums for weight in (sign.real, sign.imag)]
        imag = [int(weight) for sign, _ in sums for weight in (-sign.imag, sign.real)]
        match = join([weighted_sum(parts, weights) for weights in (real, imag)])

    match, span = match.named("match", "The correlation with the preamble."), len(design.signs)
    change = (_size(coarse) - _size(coarse.earlier(span))).named("size_change").cut()
    most = sample.pipe.state("most", signed(change.width + span.bit_length()), change.clock)
    sample.pipe.commit(most, most + change)
    score = _size(match).named("score", "The size of the correlation.")
    needed = times_constant((most + change).cut(), design.threshold).named("needed")
    counts = combine(lambda s, n: s.shift_left(MATCH_FRAC) > n, score, needed, name="counts").cut()
    # Coarse samples are odd, so a zero is left from the reset.
    is_full = coarse.earlier(span - 1).axes[0].map(lambda level: level[0], "is_full")
    return score, counts & is_full, _quarter_turns(match)


def _group_sum(words: list[Word]) -> Word:
    """A tree of sums, in modules of a size to read."""
    sums = []
    for first in range(0, len(words), _TERMS_A_MODULE):
        with repeated("adder_tree", "Adds up samples under preamble symbols of one sign."):
            sums.append(total(words[first : first + _TERMS_A_MODULE]).named("partial_match"))
    return total(sums)


def _size(word: Word) -> Word:
    """Twice the modulus, up to 12% high."""
    sizes = word.map(abs, "size").cut()
    if len(sizes.parts) == 1:
        return sizes.scaled(1).floor(0)
    real, imag = sizes.axes
    return ((real + imag).cut() + combine(larger, real, imag, name="larger").cut()).cut()


def _quarter_turns(match: Word) -> Word:
    def turns(real: Value, imag: Value, is_odd: Value) -> Value:
        return Cat(is_odd, Mux(is_odd, imag[-1], real[-1]))

    if len(match.parts) == 1:
        return match.map(lambda real: Cat(Const(0, 1), real[-1]), "turns")
    is_odd = combine(Value.__lt__, *match.map(abs, "size").cut().axes, name="is_odd").cut()
    return combine(turns, *match.axes, is_odd, name="turns")


def _turned_back(sample: Word, turns: Word) -> Word:
    """A negative is in ones' complement: a step short, and it cannot overflow."""
    negated = [turns.map(lambda t: t[1], "negates"), turns.map(Value.xor, "negates")]
    if len(sample.parts) == 2:
        swapped = join(sample.axes[::-1])
        sample = swapped.where(turns.map(lambda t: t[0], "swaps"), sample)
    return (~sample).where(join(negated[: len(sample.parts)]), sample)
