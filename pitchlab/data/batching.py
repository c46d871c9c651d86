"""Which examples go into which batch, on which process."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pitchlab.data.examples import BatchPlan, Examples


@dataclass(frozen=True)
class TrainingPlans:
    """An endless sampler of batches of consecutive examples, which go to the processes in turn."""

    examples: Examples
    first_number: Callable[[], int]
    """Asked when iteration starts, which is after a checkpoint has been restored."""
    batch_size: int
    batch_samples: int | None = None
    """If set, a batch instead takes as many examples as fit in this many samples, padding included."""
    rank: int = 0
    world_size: int = 1
    micro_batches: int | None = None
    """If set, one batch is for all processes together, and is cut into this many parts: a multiple of their number."""

    def _batch_end(self, start: int) -> int:
        if self.batch_samples is None:
            return start + self.batch_size
        end, longest = start + 1, self.examples.crop_length(start)
        while (longest := max(longest, self.examples.crop_length(end))) * (end + 1 - start) <= self.batch_samples:
            end += 1
        return end

    def _batch_for_each_process(self, start: int) -> list[BatchPlan]:
        edges = [start]
        for _ in range(self.world_size):
            edges.append(self._batch_end(edges[-1]))
        return [BatchPlan(tuple(range(first, end)), edges[-1]) for first, end in pairwise(edges)]

    def _parts_of_one_batch(self, start: int, count: int) -> list[BatchPlan]:
        end = self._batch_end(start)
        parts = [tuple(part.tolist()) for part in np.array_split(np.arange(start, end), count)]
        samples = [sum(map(self.examples.crop_length, part)) for part in parts]
        return [BatchPlan(part, end, count * own / sum(samples)) for part, own in zip(parts, samples, strict=True)]

    def __iter__(self) -> Iterator[BatchPlan]:
        start, count = self.first_number(), self.micro_batches
        while True:
            plans = self._parts_of_one_batch(start, count) if count else self._batch_for_each_process(start)
            yield from plans[self.rank :: self.world_size]
            start = plans[0].next_number


def evaluation_plans(clip_count: int, rank: int = 0, world_size: int = 1) -> list[BatchPlan]:
    """One clip a batch, and each clip on one process only: padding the shards would count some twice."""
    return [BatchPlan((number,)) for number in range(rank, clip_count, world_size)]
