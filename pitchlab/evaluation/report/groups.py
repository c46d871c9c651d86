"""Scores broken down by speaker, or by a further column of a manifest."""

from collections import defaultdict
from dataclasses import dataclass

from pitchlab.evaluation.results import Results
from pitchlab.evaluation.statistics import Estimates


@dataclass(frozen=True)
class Group:
    """The clips of one corpus that share a value, such as a speaker."""

    corpus: int
    value: str
    clip_count: int
    estimates: Estimates
    """By model, with this group as the only corpus."""


def groups_by(results: Results, column: str) -> list[Group]:
    """A corpus without that column has no groups."""
    groups = []
    for corpus, clip_set in enumerate(results.clip_sets):
        by_value = defaultdict(list)
        for clip, value in enumerate(clip_set.groups.get(column, ())):
            by_value[value].append(clip)
        for value, clips in sorted(by_value.items()):
            groups.append(Group(corpus, value, len(clips), results.estimates_within(corpus, clips)))
    return groups
