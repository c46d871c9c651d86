"""The charts, and each model's worst clips with all contours over the spectrogram."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Self, TypeVar

import numpy as np
from matplotlib.figure import Figure

from pitchlab.audio.samples import resample
from pitchlab.contour import Labels, Track
from pitchlab.evaluation.metrics import align
from pitchlab.evaluation.report.charts import Chart, draw_charts
from pitchlab.evaluation.results import Results
from pitchlab.tracking.plot import contour_figure

Contour = TypeVar("Contour", Track, Labels)
EXCERPT_RATE = 16_000
_EXCERPT_SECONDS = 6


@dataclass(frozen=True, eq=False)
class ClipExample:
    """One mixture, or a stretch of a long one, with times counted from the start of the stretch."""

    clip: str
    corpus: str
    condition: str
    start_seconds: float
    samples: np.ndarray
    labels: Labels
    tracks: list[Track]
    scores: list[float]
    """Of the whole clip, by method, as are `tracks` and `failures`."""
    failures: list[str]
    figure: Figure


@dataclass(frozen=True)
class Pictures:
    charts: list[Chart]
    worst: dict[int, list[ClipExample]]
    """By method, whose first seed stands for it. Methods may share an example."""

    @classmethod
    def of(cls, results: Results) -> Self:
        exhibit = cache(lambda *place: _exhibit(results, *place))
        worst = {}
        for method in results.ranking.order:
            model = results.ranking.models[method][0]
            places = worst_places(results, model)
            worst[method] = [exhibit(*place, _worst_start(results, model, *place)) for place in places]
        return cls(draw_charts(results), worst)


def worst_places(results: Results, model: int) -> list[tuple[int, int, int]]:
    """Corpus, condition and clip of a model's worst scores, no clip twice; then of its worst in clean audio."""
    metrics, metric = results.metrics, results.settings.rank_by
    scored = sorted(
        (score, corpus, condition, clip)
        for corpus, row in enumerate(results.cells[model])
        for condition, cell in enumerate(row)
        for clip, score in enumerate(metrics.merit(metrics.of(cell.counts)[metric], metric).tolist())
        if np.isfinite(score)
    )
    by_clip: dict[tuple[int, int], tuple[int, int, int]] = {}
    for _, corpus, condition, clip in scored:
        by_clip.setdefault((corpus, clip), (corpus, condition, clip))
    places = list(by_clip.values())[: results.settings.worst_clips]
    clean = [(corpus, condition, clip) for _, corpus, condition, clip in scored if condition == 0]
    return list(dict.fromkeys(places + clean[:1])) if places else []


def _worst_start(results: Results, model: int, corpus: int, condition: int, clip: int) -> int:
    """The whole second at which the stretch with the most wrong frames begins."""
    clip_set = results.clip_sets[corpus]
    spare_seconds = clip_set.seconds[clip] - _EXCERPT_SECONDS
    if spare_seconds <= 0:
        return 0
    frames = align(results.track(model, corpus, condition, clip), clip_set.labels(clip, results.settings.sample_rate))
    wrong = frames.time[frames.is_wrong]
    starts = np.arange(int(np.ceil(spare_seconds)) + 1)
    return int(np.argmax(np.searchsorted(wrong, starts + _EXCERPT_SECONDS) - np.searchsorted(wrong, starts)))


def _exhibit(results: Results, corpus: int, condition: int, clip: int, start_seconds: int) -> ClipExample:
    mixtures = results.mixture_sets[corpus][condition]
    mixture, models = mixtures.mixture(clip), [seeds[0] for seeds in results.ranking.models]
    rate, end_seconds = mixture.sample_rate, start_seconds + _EXCERPT_SECONDS
    samples = resample(mixture.samples[start_seconds * rate : end_seconds * rate], rate, EXCERPT_RATE)

    def cut(contour: Contour) -> Contour:
        inside = (contour.time >= start_seconds) & (contour.time <= end_seconds)
        columns = {name: values[inside] for name, values in vars(contour).items()}
        return replace(contour, **columns | {"time": columns["time"] - start_seconds})

    labels, tracks = cut(mixture.labels), [cut(results.track(model, corpus, condition, clip)) for model in models]
    cells = [results.cells[model][corpus][condition] for model in models]
    names = mixtures.clip_set.clip_names[clip], mixtures.clip_set.name, mixtures.condition_name
    by_name = dict(zip(results.ranking.names, tracks, strict=True))
    return ClipExample(
        *names,
        start_seconds,
        samples,
        labels,
        tracks,
        [float(results.metrics.of(cell.counts[clip])[results.settings.rank_by]) for cell in cells],
        [str(cell.failures[clip]) for cell in cells],
        contour_figure(samples, EXCERPT_RATE, by_name, labels, ", ".join(names)),
    )
