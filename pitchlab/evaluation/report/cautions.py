"""What a reader must know before trusting a comparison."""

from collections.abc import Iterator

import numpy as np

from pitchlab.evaluation.results import Results

_FEW_CLIPS = 10
_NOTABLE_SHARE = 0.01
_NAMED_SPEAKERS = 5


def training_data(results: Results, model: int) -> str:
    """Whether one of our models was trained on the same examples as the others."""
    tracker = results.trackers[model]
    if tracker.kind != "pitchlab":
        return "outside tracker"
    if not tracker.fingerprint:
        return "unknown: no fingerprint"
    others = [other for other in results.trackers if other.kind == "pitchlab" and other is not tracker]
    same = [other.name for other in others if other.fingerprint == tracker.fingerprint]
    if not others:
        return tracker.fingerprint
    if len(same) == len(others):
        return f"{tracker.fingerprint}, the same as all others"
    return f"{tracker.fingerprint}, " + (f"the same as {', '.join(same)} only" if same else "shared with no other")


def _heard_speakers(results: Results) -> Iterator[str]:
    for tracker in results.trackers:
        for clip_set in results.clip_sets:
            if heard := sorted(clip_set.speakers.intersection(tracker.training_speakers)):
                named = ", ".join(heard[:_NAMED_SPEAKERS]) + (", ..." if len(heard) > _NAMED_SPEAKERS else "")
                yield (
                    f"{tracker.name} was trained on {len(heard)} of the {len(clip_set.speakers)} test speakers of "
                    f"{clip_set.name} ({named}), so its scores there may flatter it."
                )


def _failures(results: Results) -> Iterator[str]:
    mixture_sets = [mixtures for row in results.mixture_sets for mixtures in row]
    for model, name in enumerate(results.models):
        failed = [
            f"{mixtures.clip_set.clip_names[clip]} of {mixtures.clip_set.name}, {mixtures.condition.name}: "
            f"{cell.failures[clip]}"
            for mixtures, cell in zip(mixture_sets, results.cells_of(model), strict=True)
            for clip in np.flatnonzero(cell.failures).tolist()
        ]
        if failed:
            total = sum(len(mixtures.clip_set) for mixtures in mixture_sets)
            yield f"{name} failed on {len(failed)} of {total} clips and is scored as wrong there. First: {failed[0]}"


def _corpora(results: Results) -> Iterator[str]:
    fmin, fmax = results.settings.fmin, results.settings.fmax
    for corpus, clip_set in enumerate(results.clip_sets):
        yield from clip_set.warnings
        if len(clip_set) < _FEW_CLIPS:
            yield f"{clip_set.name} has too few clips ({len(clip_set)}) for its intervals to be reliable."
        voiced, outside = results.cells[0][corpus][0].out_of_range.sum(axis=0)
        if outside > _NOTABLE_SHARE * voiced:
            yield (
                f"{outside / voiced:.1%} of the voiced frames of {clip_set.name} lie outside {fmin:g}–{fmax:g} Hz, "
                "where no tracker may look. Widen --fmin and --fmax."
            )


def _undefined_scores(results: Results) -> Iterator[str]:
    metric = results.settings.rank_by
    undefined = np.isnan(results.estimates.cells[metric][..., 0])
    for name, own in zip(results.models, undefined & ~undefined.all(axis=0), strict=True):
        if own.any():
            yield f"{metric} is undefined for {name} in {own.sum()} of {own.size} cells, which its mean leaves out."


def cautions(results: Results) -> list[str]:
    lines = [*_heard_speakers(results), *_failures(results), *_corpora(results), *_undefined_scores(results)]
    lines += [f"{tracker.name}: {remark}" for tracker in results.trackers for remark in tracker.remarks]
    if on_gpu := [tracker.name for tracker in results.trackers if tracker.device != "cpu"]:
        lines.append(f"The speeds of {', '.join(on_gpu)} are on {results.settings.device}, and not on one core.")
    if len({tracker.fingerprint for tracker in results.trackers if tracker.kind == "pitchlab"}) > 1:
        lines.append("The pitchlab models were not all trained on the same data, so a gap may come from the data.")
    return lines
