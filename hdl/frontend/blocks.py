"""Logic that works once for each block of samples."""

from collections.abc import Callable

from amaranth import Mux, Shape, Value

from ..datapath.pipeline import Pipeline, Word, combine
from .flow import counter, equals


class Blocks:
    """Gathers words that are ready at `stage`, for a pipeline of its own that a block's end starts.

    Blocks are far apart, so a loop in that pipeline may take several clocks.
    """

    def __init__(self, outer: Pipeline, stage: int, length: int) -> None:
        self._outer, self._stage = outer, stage
        place = counter("place", length, stage - 1, outer)
        self._begins = equals(place, 0).cut()
        self.ends = equals(place, length - 1).cut()
        """Flags the last sample of each block."""
        ended = outer.wire(outer.valid(stage + 1) & self.ends.at(stage + 1).value, "block_ended")
        self.pipe = Pipeline(outer.m, ended, registered=True)

    def gather(self, name: str, shape: Shape, word: Word, fold: Callable[..., Value]) -> Word:
        """`fold` over the block's samples."""
        held = self._outer.state(name, shape, self._stage)
        folded = combine(
            lambda begins, old, new: Mux(begins, new, fold(old, new)),
            self._begins,
            held,
            word,
            name=f"next_{name}",
        )
        self._outer.commit(held, folded)
        return self.pipe.word(held.value, stage=0)

    def last(self, word: Word) -> Word:
        """A word as the block's last sample has it."""
        return self.pipe.word(word.at(self._stage + 1).value, stage=0)

    def seen_by_samples(self, state: Word) -> Word:
        """A register of this pipeline, which moves for the first sample of the next block."""
        return self._outer.word(state.value, stage=self._stage + 1 + state.clock)
