"""The stages without a feedback loop."""

from collections import defaultdict
from dataclasses import replace

from amaranth import Cat

from tapsmith.model.config.frontend import FILTER_TAP
from tapsmith.model.frontend import design
from tapsmith.model.interface.tables import ROTOR_INDEX_WIDTH

from ..datapath.constants import weighted_sum
from ..datapath.pipeline import Word, join, total
from ..datapath.products import multiply
from ..datapath.rotor import rotor_at as rotor
from ..outline import repeated
from .flow import Flow, counter, equals


def _filtered(sample: Word, taps: design.Reals) -> Word:
    codes = FILTER_TAP.quantize(taps).tolist()
    listed = ", ".join(map(str, codes))
    with repeated("fir", f"A filter with these taps, in steps of 2^-{FILTER_TAP.frac}: {listed}."):
        return _shifts_and_adds(sample, codes)


def _shifts_and_adds(sample: Word, codes: list[int]) -> Word:
    """Samples whose taps are of one size are added first, and share the adders."""
    groups: dict[int, tuple[list[Word], list[Word]]] = defaultdict(lambda: ([], []))
    for lag, code in enumerate(codes):
        if code:
            groups[abs(code)][code < 0].append(sample.earlier(lag))
    shared, weights = [], []
    for size, (plus, minus) in groups.items():
        sums = [total(side) for side in (plus, minus) if side]
        group = (sums[0] - sums[1]).cut() if plus and minus else sums[0]
        shared.append(group.named(f"under_tap_{size}") if len(plus + minus) > 1 else group)
        weights.append(size if plus else -size)
    return weighted_sum(shared, weights).scaled(-FILTER_TAP.frac).named("filtered")


def split_phase(flow: Flow) -> Flow:
    rows = design.splitter_taps(flow.core.config)
    return flow.narrowed(join([_filtered(flow.sample, taps) for taps in rows]))


def mix(flow: Flow) -> Flow:
    pipe, width = flow.pipe, design.MIXER_WIDTH
    phase = pipe.state("phase", width, 0, frac=width)
    # A phase is the one thing that is meant to wrap.
    pipe.commit(phase, phase + pipe.control(flow.core.mixer_frequency).scaled(-width))
    turn = rotor(phase.floor(ROTOR_INDEX_WIDTH))
    return flow.narrowed(multiply(turn.conjugate(), flow.sample))


def decimate(flow: Flow) -> Flow:
    front = flow.core.config.front_end
    for _ in range(front.decimation.bit_length() - 1):
        mean = _filtered(flow.sample, design.HALVING_TAPS).round(front.format.frac)
        mean = mean.bounded(flow.sample.parts[0].shape())
        flow = flow.carrying(mean).only(counter("odd", 2, mean.clock, flow.pipe), 2)
    return flow


def upsample(flow: Flow) -> Flow:
    """Zeros follow each sample, on the clocks that the core keeps free for them."""
    pipe, factor = flow.pipe, flow.core.config.front_end.upsampling
    valid = Cat(pipe.valid(1 + n) for n in range(factor)).any()
    tags = pipe.word(pipe.register(flow.tags.value, pipe.valid(0)), stage=1)
    sample = flow.sample.where(pipe.word(pipe.valid(1), stage=1))
    return replace(flow, samples=[sample], tags=tags, spacing=1).restarted(pipe.m, 1, valid)


def filter_(flow: Flow) -> Flow:
    return flow.narrowed(_filtered(flow.sample, design.filter_taps(flow.core.config)))


def sample_evenly(flow: Flow) -> Flow:
    config = flow.core.config
    period = round(config.front_end.working_ratio)
    lags = range(0, period, period // config.samples_per_symbol)
    samples = [flow.sample.earlier(lags[-1] - lag) for lag in lags]
    return flow.gathered(samples, equals(counter("place", period, 0, flow.pipe), lags[-1]), period)


def hand_over(flow: Flow) -> Flow:
    config = flow.core.config
    wanted = (join(sample.axes[: config.alphabet.axes]) for sample in flow.samples)
    return flow.narrowed(*wanted, to=config.formats.sample)
