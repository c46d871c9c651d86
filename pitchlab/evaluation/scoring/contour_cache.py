"""Running one model on a few clips, and keeping its contours. They serve for any threshold and any metric."""

import re
import threading
import warnings
import zipfile
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import cast

import numpy as np
from threadpoolctl import threadpool_limits

from pitchlab.contour import Track
from pitchlab.errors import PitchlabError
from pitchlab.evaluation.mixtures import MixtureSet
from pitchlab.evaluation.trackers import ComparedTracker, TrackClip
from pitchlab.evaluation.trackers.functions import NotATrack
from pitchlab.files import atomic_write

_DEVICE_FAULT = re.compile("out of memory|CUDA error|CUDNN_STATUS|CUBLAS_STATUS")
_COLUMNS = tuple(field.name for field in fields(Track))
_NO_TRACK = Track(np.zeros(0), np.zeros(0), np.zeros(0), np.zeros(0, dtype=bool))

# Each of a worker's threads holds one model at a time, since tasks come sorted by model.
_loaded = threading.local()


def release_model() -> None:
    """Free the model that this thread has loaded."""
    vars(_loaded).clear()


def save_arrays(path: Path, arrays: dict[str, np.ndarray]) -> None:
    with atomic_write(path) as draft:
        np.savez_compressed(draft, allow_pickle=False, **arrays)


def load_arrays(path: Path, *names: str) -> list[np.ndarray]:
    """Raises an `OSError` if the file is missing or damaged."""
    try:
        with np.load(path) as stored:
            return [stored[name] for name in names]
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
        raise OSError(f"{path} is missing or damaged. Run the command again to compute it.") from error


@dataclass(frozen=True, eq=False)
class CachedContours:
    """One model's contours of some consecutive clips, with the time that each took and the cause of any failure."""

    tracker: ComparedTracker
    mixtures: MixtureSet
    clips: range
    hop_seconds: float
    path: Path

    def tracks(self) -> list[Track]:
        """A failed clip has an empty one."""
        lengths, *columns = load_arrays(self.path, "lengths", *_COLUMNS)
        by_clip = [np.split(column, np.cumsum(lengths)[:-1]) for column in columns]
        return [Track(*values) for values in zip(*by_clip, strict=True)]

    def is_done(self) -> bool:
        try:
            failures, *_ = load_arrays(self.path, "failures", "cpu_seconds", "lengths", *_COLUMNS)
        except OSError:
            return False
        return self.tracker.keeps_failures or not np.count_nonzero(failures)

    def compute(self) -> None:
        track_clip = self._model()
        with threadpool_limits(1):
            tracks, cpu_seconds, failures = zip(*(self._track(track_clip, index) for index in self.clips), strict=True)
        arrays = {name: np.concatenate([getattr(track, name) for track in tracks]) for name in _COLUMNS}
        arrays["lengths"] = np.array([len(track) for track in tracks])
        save_arrays(self.path, arrays | {"cpu_seconds": np.array(cpu_seconds), "failures": np.array(failures)})

    def _model(self) -> TrackClip:
        """The model after a second of practice, so that imports and compilation do not count as its speed."""
        if getattr(_loaded, "key", None) != (key := (self.tracker, self.hop_seconds)):
            release_model()
            _loaded.model, _loaded.key = self.tracker.load(self.hop_seconds), key
            mixture = self.mixtures.mixture(self.clips[0])
            first_second = replace(mixture, samples=mixture.samples[: mixture.sample_rate], span_seconds=None)
            with suppress(Exception), warnings.catch_warnings(action="ignore"):  # A failure is recorded in its turn.
                _loaded.model(self.mixtures, self.clips[0], first_second)
        return cast(TrackClip, _loaded.model)

    def _track(self, track_clip: TrackClip, index: int) -> tuple[Track, float, str]:
        mixture, clock = self.mixtures.mixture(index), self.tracker.clock
        started = clock()
        try:
            with warnings.catch_warnings(action="ignore"):
                return track_clip(self.mixtures, index, mixture), clock() - started, ""
        except (MemoryError, NotATrack):
            raise  # No fault of the model on this clip, and not to be kept as one.
        except Exception as error:  # Outside trackers raise whatever they like.
            if self.tracker.device != "cpu" and _DEVICE_FAULT.search(str(error)):
                raise PitchlabError(
                    f"{self.tracker.name} on {self.tracker.device}: {str(error).splitlines()[0][:300]} "
                    "Finished cells are kept: run the command again, with fewer --workers or another --device."
                ) from error
            return _NO_TRACK, np.nan, " ".join(str(error).split())[:300] or type(error).__name__
