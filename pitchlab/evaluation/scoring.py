"""Running and scoring one model on a minute of audio at a time, so that workers can share and resume the work."""

import re
import time
import warnings
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Self

import numpy as np
from threadpoolctl import threadpool_limits

from pitchlab.contour import Labels, Track
from pitchlab.errors import PitchlabError
from pitchlab.evaluation.breakdown import error_kinds, out_of_range, pitch_bands, threshold_sweep
from pitchlab.evaluation.metrics import AlignedFrames, Counts, align, all_wrong, count_frames
from pitchlab.evaluation.mixtures import MixtureSet, cache_key
from pitchlab.evaluation.settings import ComparisonSettings
from pitchlab.evaluation.trackers import ComparedTracker, TrackClip
from pitchlab.files import atomic_write

CELL_FORMAT = 1
_PART_SECONDS = 60
_DEVICE_FAULT = re.compile("out of memory|CUDA error|CUDNN_STATUS|CUBLAS_STATUS")
_COLUMNS = tuple(field.name for field in fields(Track))
_NO_TRACK = Track(np.zeros(0), np.zeros(0), np.zeros(0), np.zeros(0, dtype=bool))
# A process holds one model at a time, and tasks come sorted by model.
_loaded: dict[tuple[ComparedTracker, str], TrackClip] = {}


@dataclass(frozen=True, eq=False)
class ClipScores:
    """One model's results on one corpus in one condition. Every array has one row for each clip."""

    counts: np.ndarray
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
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))


@dataclass(frozen=True, eq=False)
class ScoringTask:
    """Some consecutive clips of a cell, and the file that keeps their results and contours."""

    tracker: ComparedTracker
    mixtures: MixtureSet
    clips: range
    threshold: float | None
    settings: ComparisonSettings
    path: Path

    def load(self) -> ClipScores | None:
        """None if the part is still to be computed."""
        try:
            with np.load(self.path) as stored:
                cell = ClipScores(*(stored[field.name] for field in fields(ClipScores)))
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return None
        return cell if cell.counts.shape[1] == len(fields(Counts)) else None

    def is_done(self) -> bool:
        return self.load() is not None

    def _save(self, contents: dict[str, np.ndarray]) -> None:
        with atomic_write(self.path) as draft:
            np.savez_compressed(draft, allow_pickle=False, **contents)

    def tracks(self) -> dict[int, Track]:
        """By the clip's index in its corpus. A failed clip has an empty one."""
        with np.load(self.path) as stored:
            columns = [np.split(stored[name], np.cumsum(stored["lengths"])[:-1]) for name in _COLUMNS]
        return {index: Track(*values) for index, *values in zip(self.clips, *columns, strict=True)}

    def compute(self) -> None:
        key = self.tracker, repr(self.settings)
        if key not in _loaded:
            _loaded.clear()
            _loaded[key] = self._load_tracker()
        with threadpool_limits(1):
            self._compute(_loaded[key], self.settings)

    def _load_tracker(self) -> TrackClip:
        """The model after a second of practice, so that imports and compilation do not count as its speed."""
        mixture = self.mixtures.mixture(self.clips[0])
        run = self.tracker.load(self.settings)
        with suppress(Exception), warnings.catch_warnings(action="ignore"):  # A failure is recorded in its turn.
            first_second = replace(mixture, samples=mixture.samples[: mixture.sample_rate], span_seconds=None)
            run(self.mixtures, self.clips[0], first_second)
        return run

    def _compute(self, run: TrackClip, settings: ComparisonSettings) -> None:
        rows, tracks = [], []
        clock = time.process_time if self.tracker.device == "cpu" else time.perf_counter
        for index in self.clips:
            mixture = self.mixtures.mixture(index)
            started, failure = clock(), ""
            try:
                with warnings.catch_warnings(action="ignore"):
                    track = run(self.mixtures, index, mixture)
                cpu_seconds = clock() - started
                track, frames = self._judged(with_gaps_filled(track) if settings.fill_gaps else track, mixture.labels)
            except MemoryError:
                raise  # The machine's fault, which must not be kept as the model's.
            except Exception as error:  # Outside trackers raise whatever they like.
                if self.tracker.device != "cpu" and _DEVICE_FAULT.search(str(error)):
                    raise PitchlabError(
                        f"{self.tracker.name} on {self.tracker.device}: {str(error).splitlines()[0][:300]} "
                        "Finished cells are kept: run the command again, with fewer --workers or another --device."
                    ) from error
                failure = " ".join(str(error).split())[:300] or type(error).__name__
                track, frames, cpu_seconds = _NO_TRACK, all_wrong(mixture.labels), np.nan
            breakdown = error_kinds(frames), pitch_bands(frames), threshold_sweep(track, frames)
            outside = out_of_range(frames, settings.fmin, settings.fmax)
            rows.append((count_frames(frames).as_array(), *breakdown, outside, cpu_seconds, failure))
            tracks.append(track)
        stored = {field.name: np.array(rows_of) for field, *rows_of in zip(fields(ClipScores), *rows, strict=True)}
        stored |= {name: np.concatenate([getattr(track, name) for track in tracks]) for name in _COLUMNS}
        stored |= {"format": np.array(CELL_FORMAT), "lengths": np.array([len(track) for track in tracks])}
        self._save(stored)

    def _judged(self, track: Track, labels: Labels) -> tuple[Track, AlignedFrames]:
        if self.threshold is not None:
            track = replace(track, voiced=(track.confidence >= self.threshold) & (track.frequency > 0))
        return track, align(track, labels)


def with_gaps_filled(track: Track) -> Track:
    """Frames without a pitch get a guess, linear in log frequency between their neighbours, and are unvoiced."""
    pitched = np.isfinite(track.frequency) & (track.frequency > 0)
    if not pitched.any():
        return track
    frequency = replace(track, voiced=pitched).filled("interpolate")
    return Track(track.time, frequency, np.where(pitched, track.confidence, 0.0), track.voiced & pitched)


def _clip_ranges(seconds: Sequence[float]) -> list[range]:
    starts = np.cumsum([0, *seconds[:-1]])
    firsts = np.unique(starts // _PART_SECONDS, return_index=True)[1].tolist()
    return [range(first, end) for first, end in zip(firsts, [*firsts[1:], len(seconds)], strict=True)]


def tasks_of(
    tracker: ComparedTracker, mixtures: MixtureSet, threshold: float | None, settings: ComparisonSettings, cache: Path
) -> list[ScoringTask]:
    """A part's file is named by everything that its content depends on."""
    # Contour files are found by the names of corpus and condition, which mean nothing to a tracker.
    place = mixtures.folder.as_posix() if tracker.kind == "contours" else None
    options: list[object] = [float(settings.hop), float(settings.fmin), float(settings.fmax)]
    if settings.fill_gaps:
        options.append("fill_gaps")
    key = cache_key(CELL_FORMAT, tracker.identity, mixtures.identity, threshold, place, *options)
    return [
        ScoringTask(tracker, mixtures, clips, threshold, settings, cache.absolute() / f"{key}-{clips.start}.npz")
        for clips in _clip_ranges(mixtures.clip_set.seconds)
    ]
