"""Scoring one model on a minute of audio at a time, so that workers can share the work and a rerun can resume it."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Self

import numpy as np

from pitchlab.contour import Track
from pitchlab.evaluation.breakdown import error_kinds, out_of_range, pitch_bands, threshold_sweep
from pitchlab.evaluation.metric_set import MetricSet
from pitchlab.evaluation.metrics import Counts, align, all_wrong, count_frames
from pitchlab.evaluation.mixtures import MixtureSet, cache_key
from pitchlab.evaluation.scoring.contour_cache import CachedContours, load_arrays, save_arrays
from pitchlab.evaluation.settings import ComparisonSettings
from pitchlab.evaluation.trackers import ComparedTracker

_CACHE_FORMAT = 2
_TASK_SECONDS = 60


@dataclass(frozen=True, eq=False)
class ClipScores:
    """One model's results on one corpus in one condition. Every array has one row for each clip."""

    counts: np.ndarray
    """The sums that a `MetricSet` turns into metrics."""
    kinds: np.ndarray
    bands: np.ndarray
    sweep: np.ndarray
    out_of_range: np.ndarray
    """Truly voiced frames, and how many of them lie outside the range that the trackers were given."""
    cpu_seconds: np.ndarray
    """Processor time or, on a GPU, the time waited."""
    failures: np.ndarray
    """Why the model gave nothing, or an empty text."""

    @classmethod
    def load(cls, tasks: Sequence["ScoringTask"]) -> Self:
        """The results of finished tasks, one after another."""
        stored = [load_arrays(task.path, *(field.name for field in fields(cls))) for task in tasks]
        return cls(*map(np.concatenate, zip(*stored, strict=True)))

    def column(self, name: str) -> np.ndarray:
        """One field of `Counts` for each clip."""
        return self.counts[:, [field.name for field in fields(Counts)].index(name)]


@dataclass(frozen=True, eq=False)
class ScoringTask:
    """The piece of work that a worker is given: track some clips unless that is done, and score them."""

    contours: CachedContours
    thresholds: Sequence[float | None]
    """For each clip: the least confidence of a voiced frame, or None for the model's own decision."""
    fill_gaps: bool
    metrics: MetricSet
    path: Path

    @property
    def tracker(self) -> ComparedTracker:
        return self.contours.tracker

    @property
    def mixtures(self) -> MixtureSet:
        return self.contours.mixtures

    @property
    def clips(self) -> range:
        return self.contours.clips

    def tracks(self) -> dict[int, Track]:
        """The contours as they are scored, by the clip's index in its corpus. A failed clip has an empty one."""
        tracks = {}
        for index, track, threshold in zip(self.clips, self.contours.tracks(), self.thresholds, strict=True):
            filled = with_gaps_filled(track) if self.fill_gaps else track
            tracks[index] = filled if threshold is None else _voiced_from(filled, threshold)
        return tracks

    def is_done(self) -> bool:
        try:
            failures = ClipScores.load([self]).failures
        except OSError:
            return False
        return (self.tracker.keeps_failures or not np.count_nonzero(failures)) and self.contours.is_done()

    def compute(self) -> None:
        if not self.contours.is_done():
            self.contours.compute()
        cpu_seconds, failures = load_arrays(self.contours.path, "cpu_seconds", "failures")
        tracks = self.tracks()
        rows = [self._score(index, tracks[index], bool(why)) for index, why in zip(tracks, failures, strict=True)]
        arrays = {name: np.array([row[name] for row in rows]) for name in rows[0]}
        save_arrays(self.path, arrays | {"cpu_seconds": cpu_seconds, "failures": failures})

    def _score(self, index: int, track: Track, has_failed: bool) -> dict[str, np.ndarray]:
        clip_set = self.mixtures.clip_set
        labels = clip_set.labels(index, self.mixtures.sample_rate)
        frames = all_wrong(labels) if has_failed else align(track, labels)
        if has_failed:
            track = Track(labels.time, np.zeros(len(labels)), np.zeros(len(labels)), np.zeros(len(labels), dtype=bool))
        own_sums = self.metrics.own_sums(labels, track, clip_set.clip_names[index])
        return {
            "counts": np.append(count_frames(frames).as_array(), own_sums),
            "kinds": error_kinds(frames),
            "bands": pitch_bands(frames),
            "sweep": threshold_sweep(track, frames),
            "out_of_range": np.array(out_of_range(frames, *clip_set.range_hz)),
        }


def _voiced_from(track: Track, threshold: float) -> Track:
    return replace(track, voiced=(track.confidence >= threshold) & (track.frequency > 0))


def with_gaps_filled(track: Track) -> Track:
    """Frames without a pitch get a guess, linear in log frequency between their neighbours, and are unvoiced."""
    pitched = np.isfinite(track.frequency) & (track.frequency > 0)
    if not pitched.any():
        return track
    frequency = replace(track, voiced=pitched).filled("interpolate")
    return Track(track.time, frequency, np.where(pitched, track.confidence, 0.0), track.voiced & pitched)


def _clip_ranges(seconds: Sequence[float]) -> list[range]:
    starts = np.cumsum([0, *seconds[:-1]])
    firsts = np.unique(starts // _TASK_SECONDS, return_index=True)[1].tolist()
    return [range(first, end) for first, end in zip(firsts, [*firsts[1:], len(seconds)], strict=True)]


def tasks_of(
    tracker: ComparedTracker,
    mixtures: MixtureSet,
    thresholds: Sequence[float | None],
    settings: ComparisonSettings,
    cache: Path,
) -> list[ScoringTask]:
    """The tasks of one cell, given a threshold for each clip. Files are named by all that their content depends on."""
    # Contour files are found by the names of corpus and condition, which mean nothing to a tracker.
    place = mixtures.folder.as_posix() if tracker.kind == "contours" else None
    hop_seconds, metrics, cache = float(settings.hop), MetricSet(settings.own_metrics), cache.absolute()
    key = cache_key(_CACHE_FORMAT, tracker.identity, mixtures.identity, place, hop_seconds, mixtures.clip_set.range_hz)
    scoring_key = cache_key(key, settings.fill_gaps, metrics.identity)
    tasks = []
    for clips in _clip_ranges(mixtures.clip_set.seconds):
        contours = CachedContours(tracker, mixtures, clips, hop_seconds, cache / f"{key}-{clips.start}.npz")
        own = list(thresholds[clips.start : clips.stop])
        path = cache / f"{cache_key(scoring_key, own)}-{clips.start}.scores.npz"
        tasks.append(ScoringTask(contours, own, settings.fill_gaps, metrics, path))
    return tasks
