"""What a reader must know before trusting a comparison."""

from collections.abc import Iterator, Sequence

import numpy as np

from pitchlab.evaluation.results import Results
from pitchlab.evaluation.statistics import SIGNIFICANCE, has_enough_speakers
from pitchlab.evaluation.trackers import ComparedTracker

_FEW_UNITS = 10
_NOTABLE_SHARE = 0.01


def _with_same_fingerprint(results: Results, tracker: ComparedTracker) -> list[ComparedTracker]:
    others = [other for other in results.trackers if other is not tracker]
    return [other for other in others if tracker.fingerprint and other.fingerprint == tracker.fingerprint]


def _with_other_examples(results: Results, tracker: ComparedTracker) -> list[ComparedTracker]:
    """The models that should have received the very examples that this one did, and did not."""
    own = tracker.received_examples
    return [
        other
        for other in _with_same_fingerprint(results, tracker)
        if own and (theirs := other.received_examples) and own[0] == theirs[0] and own != theirs
    ]


def _names(trackers: Sequence[ComparedTracker]) -> str:
    return ", ".join(tracker.name for tracker in trackers)


def training_data(results: Results, model: int) -> str:
    """Whether one of our models was trained on the same examples as the others."""
    tracker = results.trackers[model]
    if tracker.kind != "pitchlab":
        return "outside tracker"
    if not tracker.fingerprint:
        return "unknown: no fingerprint"
    other_count = sum(other.kind == "pitchlab" for other in results.trackers) - 1
    if not other_count:
        return tracker.fingerprint
    if differing := _with_other_examples(results, tracker):
        return f"{tracker.fingerprint}, but received other examples than {_names(differing)}"
    if not (same := _with_same_fingerprint(results, tracker)):
        return f"{tracker.fingerprint}, shared with no other"
    is_measured = all(
        other.received_examples and other.received_examples == tracker.received_examples for other in same
    )
    who = "all others" if len(same) == other_count else f"{_names(same)} only"
    return f"{tracker.fingerprint}, the same {'as' if is_measured else 'data settings as'} {who}"


def _training(results: Results) -> Iterator[str]:
    if len({tracker.fingerprint for tracker in results.trackers if tracker.kind == "pitchlab"}) > 1:
        yield "The pitchlab models were not all trained on the same data, so a gap may come from the data."
    if differing := [tracker for tracker in results.trackers if _with_other_examples(results, tracker)]:
        yield (
            f"{_names(differing)} have the same data settings, but did not all receive the same examples. "
            "Something changed the batches in training, such as a callback, so a gap may come from the data."
        )


def _failures(results: Results) -> Iterator[str]:
    for model, name in enumerate(results.models):
        cells = results.cells_of(model)
        failed = [
            f"{mixtures.clip_set.clip_names[clip]} of {mixtures.clip_set.name}, {mixtures.condition_name}: {why}"
            for mixtures, cell in cells
            for clip, why in enumerate(cell.failures)
            if why
        ]
        if failed:
            total = sum(len(cell.failures) for _, cell in cells)
            yield f"{name} failed on {len(failed)} of {total} clips and is scored as wrong there. First: {failed[0]}"


def _corpora(results: Results) -> Iterator[str]:
    unit_total = 0
    for corpus, clip_set in enumerate(results.clip_sets):
        yield from clip_set.warnings
        speakers = clip_set.speakers
        unit, count = ("speakers", len(set(speakers))) if has_enough_speakers(speakers) else ("clips", len(speakers))
        unit_total += count
        if count < _FEW_UNITS:
            yield f"{clip_set.name} has too few {unit} ({count}) for its intervals to be reliable."
        voiced, outside = results.cells[0][corpus][0].out_of_range.sum(axis=0)
        if outside > _NOTABLE_SHARE * voiced:
            yield (
                f"{outside / voiced:.1%} of the voiced frames of {clip_set.name} lie outside "
                f"{clip_set.range_hz[0]:g}–{clip_set.range_hz[1]:g} Hz, where no tracker may look. "
                "Widen --fmin and --fmax."
            )
    # The smallest p-value is 2 in the number of ways to swap the units, times the number of pairs.
    method_count = len(results.methods)
    if method_count * (method_count - 1) * 0.5**unit_total >= SIGNIFICANCE:
        yield f"With {unit_total} independent speakers or clips, no gap among {method_count} models can be significant."


def _undefined_scores(results: Results) -> Iterator[str]:
    metric = results.settings.rank_by
    undefined = np.isnan(results.estimates.cells[metric][..., 0])
    for name, own in zip(results.models, undefined & ~undefined.all(axis=0), strict=True):
        if own.any():
            yield f"{metric} is undefined for {name} in {own.sum()} of {own.size} cells, which its mean leaves out."


def cautions(results: Results) -> list[str]:
    lines = [*results.notes, *_failures(results), *_corpora(results), *_undefined_scores(results), *_training(results)]
    lines += [f"{tracker.name}: {remark}" for tracker in results.trackers for remark in tracker.remarks]
    if on_gpu := [tracker for tracker in results.trackers if tracker.device != "cpu"]:
        lines.append(f"The speeds of {_names(on_gpu)} are on {results.settings.device}, and not on one core.")
    return lines
