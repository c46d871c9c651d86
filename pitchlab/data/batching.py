"""Which examples go into which batch, on which process."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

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

    def _batch_end(self, start: int) -> int:
        if self.batch_samples is None:
            return start + self.batch_size
        end, longest = start + 1, self.examples.crop_length(start)
        while (longest := max(longest, self.examples.crop_length(end))) * (end + 1 - start) <= self.batch_samples:
            end += 1
        return end

    def __iter__(self) -> Iterator[BatchPlan]:
        edges = [self.first_number()]
        while True:
            edges = edges[-1:]
            for _ in range(self.world_size):
                edges.append(self._batch_end(edges[-1]))
            yield BatchPlan(tuple(range(edges[self.rank], edges[self.rank + 1])), edges[-1])


def evaluation_plans(clip_count: int, rank: int = 0, world_size: int = 1) -> list[BatchPlan]:
    """One clip a batch, and each clip on one process only: padding the shards would count some twice."""
    return [BatchPlan((number,)) for number in range(rank, clip_count, world_size)]
