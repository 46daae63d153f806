"""Finds where a burst begins or ends, from the level and the crest factor of each block."""

from dataclasses import replace
from typing import NamedTuple

from amaranth import Cat, Signal, Value, signed, unsigned

from tapsmith.model.frontend import detection
from tapsmith.model.frontend.detection import LOG_FRAC, SCATTER_FRAC, STANDING_BLOCKS, EdgeLimits

from ..datapath import arithmetic
from ..datapath.arithmetic import larger, smaller
from ..datapath.constants import times_constant
from ..datapath.pipeline import Word, combine
from ..outline import part
from .blocks import Blocks
from .flow import Flow, delayed, waited


class _Slid(NamedTuple):
    ahead: Word
    settled: Signal
    """What `ahead` was at the last edge."""
    step: Word
    is_large: Word
    has_crept: Word


def find_edges(flow: Flow) -> Flow:
    limits = detection.edge_limits(flow.core.config)
    size = _rough_size(flow.sample)
    blocks = Blocks(flow.pipe, size.clock, limits.block)
    room = unsigned(size.width + limits.block.bit_length())
    level = _rough_log(blocks.gather("size_sum", room, size, Value.__add__))
    peak = _rough_log(blocks.gather("peak", unsigned(size.width), size, larger))

    pipe, flatness = blocks.pipe, (level - peak).cut()
    begun = pipe.state("begun", 1, flatness.clock)
    pipe.commit(begun, begun | level.map(Value.any, "is_heard"))
    features = []
    for name, feature in (("level", level.at(flatness.clock)), ("flatness", flatness)):
        with part(name, f"The mean {name} of the blocks ahead, against that of those behind."):
            features.append(_slide(limits, feature, begun))

    score = (features[0].step + features[1].step).cut()
    is_large = (features[0].is_large | features[1].is_large).cut()
    record = pipe.state("record", score.width, max(score.clock, is_large.clock))
    is_record = (is_large & combine(Value.__ge__, score, record, name="is_higher")).cut()
    pipe.commit(record, combine(larger, score, record, name="higher").where(is_large))
    has_stood, is_waiting = waited(is_record, STANDING_BLOCKS)
    has_crept = (features[0].has_crept | features[1].has_crept) & ~(is_large | is_waiting)
    is_edge = (has_stood | has_crept).cut().named("is_edge")
    for slid in features:
        pipe.commit(pipe.word(slid.settled, stage=is_edge.clock), slid.ahead, is_edge)
    flag = pipe.state("edge", 1, is_edge.clock)
    pipe.commit(flag, is_edge)
    late = delayed(flow.sample, limits.look_ahead)
    return replace(flow, samples=[late], onset=blocks.seen_by_samples(flag))


def _rough_size(sample: Word) -> Word:
    sizes = sample.map(arithmetic.magnitude, "size", 0).cut().axes
    if len(sizes) == 1:
        return sizes[0]
    big, small = (
        combine(choose, *sizes, name=choose.__name__).cut() for choose in (larger, smaller)
    )
    return combine(lambda a, b: a + b[1:], big, small, name="modulus").cut()


def _rough_log(word: Word) -> Word:
    def logarithm(value: Value, places: Value) -> Value:
        padded = value.shift_left(LOG_FRAC + 1)
        following = [padded[at : at + LOG_FRAC] for at in range(len(value) + 1)]
        return Cat(arithmetic.select(places, following), places)

    places = word.map(arithmetic.bit_length, "places").cut()
    return combine(logarithm, word, places, name="logarithm").cut()


def _slide(limits: EdgeLimits, feature: Word, begun: Word) -> _Slid:
    pipe, shape = feature.pipe, signed(feature.width + limits.window.bit_length() + 4)
    first = pipe.state("first", feature.value.shape(), feature.clock)
    pipe.commit(first, feature, ~begun)
    newest = (feature - first).where(begun).cut()
    middle = delayed(newest, limits.window)
    oldest = delayed(middle, limits.window)

    def summed(name: str, change: Word) -> Word:
        change = change.cut()
        running = pipe.state(name, shape, change.clock)
        pipe.commit(running, running + change)
        return pipe.word(running.value, stage=change.clock + 1)

    def size(word: Word) -> Word:
        return word.cut().map(abs, "size").cut()

    ahead = summed("ahead", newest - middle)
    step = summed("step", (newest - middle).cut() - (middle - oldest).cut()).map(abs, "size").cut()
    scatter = summed("scatter", size(newest - newest.earlier(1)) - size(oldest - oldest.earlier(1)))
    chance = times_constant(scatter, limits.scatter_gain).scaled(-SCATTER_FRAC).floor(0)
    bound = combine(larger, chance, pipe.constant(limits.least_step), name="bound").cut()
    settled = Signal(shape, name="settled")
    creep = size(ahead - pipe.word(settled, stage=None)).scaled(1).floor(0)
    far = times_constant(bound, limits.creep_halves)
    is_large = combine(Value.__gt__, step, bound, name="is_large").cut()
    return _Slid(
        ahead, settled, step, is_large, combine(Value.__gt__, creep, far, name="crept").cut()
    )
