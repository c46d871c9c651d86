"""What a reader must know before trusting a comparison."""

from collections.abc import Iterator

import numpy as np

from pitchlab.evaluation.results import Results

_FEW_CLIPS = 10
_NOTABLE_SHARE = 0.01
_NAMED_SPEAKERS = 5


def training_data(results: Results, model: int) -> str:
    """Whether one of our models was trained on the same examples as the others."""
    entrant = results.entrants[model]
    if entrant.kind != "pitchlab":
        return "outside tracker"
    if not entrant.fingerprint:
        return "unknown: no fingerprint"
    others = [other for other in results.entrants if other.kind == "pitchlab" and other is not entrant]
    same = [other.name for other in others if other.fingerprint == entrant.fingerprint]
    if not others:
        return entrant.fingerprint
    if len(same) == len(others):
        return f"{entrant.fingerprint}, the same as all others"
    return f"{entrant.fingerprint}, " + (f"the same as {', '.join(same)} only" if same else "shared with no other")


def _heard_speakers(results: Results) -> Iterator[str]:
    for entrant in results.entrants:
        for clip_set in results.clip_sets:
            if heard := sorted(clip_set.speakers.intersection(entrant.training_speakers)):
                named = ", ".join(heard[:_NAMED_SPEAKERS]) + (", ..." if len(heard) > _NAMED_SPEAKERS else "")
                yield (
                    f"{entrant.name} was trained on {len(heard)} of the {len(clip_set.speakers)} test speakers of "
                    f"{clip_set.name} ({named}), so its scores there may flatter it."
                )


def _failures(results: Results) -> Iterator[str]:
    scenes = [scene for row in results.scenes for scene in row]
    for model, name in enumerate(results.models):
        failed = [
            f"{scene.clip_set.clip_names[clip]} of {scene.clip_set.name}, {scene.condition.name}: {cell.failures[clip]}"
            for scene, cell in zip(scenes, results.cells_of(model), strict=True)
            for clip in np.flatnonzero(cell.failures).tolist()
        ]
        if failed:
            total = sum(len(scene.clip_set) for scene in scenes)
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
    lines += [f"{entrant.name}: {remark}" for entrant in results.entrants for remark in entrant.remarks]
    if on_gpu := [entrant.name for entrant in results.entrants if entrant.device != "cpu"]:
        lines.append(f"The speeds of {', '.join(on_gpu)} are on {results.settings.device}, and not on one core.")
    if len({entrant.fingerprint for entrant in results.entrants if entrant.kind == "pitchlab"}) > 1:
        lines.append("The pitchlab models were not all trained on the same data, so a gap may come from the data.")
    return lines
