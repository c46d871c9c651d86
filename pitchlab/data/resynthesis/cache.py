"""Corpora with exact labels: the audio is synthesised from the contour that labels it, and cached by content."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path

import numpy as np
import soundfile

from pitchlab.analysers.analysis import ANALYSERS, SEARCH_RANGE_HZ, analyse, check_analysers
from pitchlab.audio.samples import resample
from pitchlab.contour import Labels
from pitchlab.data.corpus.building import build_missing
from pitchlab.data.corpus.clip import Clip, ClipTable
from pitchlab.data.corpus.index import digest
from pitchlab.data.corpus.opening import Corpus
from pitchlab.data.labels.formats import write_records
from pitchlab.errors import PitchlabError, check_known
from pitchlab.files import atomic_write, cache_folder, write_bytes, write_text
from pitchlab.units import LABEL_HOP_SECONDS, frame_times

# Raise this when the same recording would be rendered differently.
FORMAT_VERSION = 1
METHODS = {"world": "WORLD", "pan": "PaN-style", "sung": "sung WORLD"}
OWN_LABELS = "labels"
# A copy with more of its voiced frames outside the pitch range is dropped; fewer are rendered as noise.
_LARGEST_SHARE_OUT_OF_RANGE = 0.1
_LARGEST_SHIFT_SEMITONES = 48
_LOWEST_HZ = 20


@dataclass(frozen=True, repr=False)
class ResynthesisSettings:
    """The options of a resynthesis. With the recording and the shift, they decide what a copy holds."""

    method: str
    analyser: str
    pitch_range_hz: tuple[float, ...]
    search_range_hz: tuple[float, ...]
    sample_rate: int
    smooth_contour: bool

    def __post_init__(self) -> None:
        check_known(self.method, METHODS, f"unknown resynthesis '{self.method}'")
        check_known(self.analyser, [*ANALYSERS, OWN_LABELS], f"unknown analyser '{self.analyser}'")
        check_analysers({self.analyser} - {OWN_LABELS}, *self.search_range_hz)
        if not 8000 <= self.sample_rate <= 96000:
            raise PitchlabError(f"cannot resynthesize at {self.sample_rate} Hz. Give a rate from 8000 to 96000.")
        (low, high), highest = self.pitch_range_hz, self.sample_rate / 4
        if not _LOWEST_HZ <= low < high <= highest:
            raise PitchlabError(
                f"cannot render {low:g} to {high:g} Hz. Give a rising pitch range within {_LOWEST_HZ} to {highest:g}."
            )

    def __repr__(self) -> str:
        # Cache keys and data fingerprints hash this text, so it must not follow the class's name.
        return f"Recipe({', '.join(f'{name}={value!r}' for name, value in vars(self).items())})"

    @property
    def label_origin(self) -> str:
        return f"exact by {METHODS[self.method]} resynthesis"

    def _first_contour(self, clip: Clip, samples: np.ndarray) -> np.ndarray:
        if self.analyser == OWN_LABELS and (labels := clip.labels()) is not None:
            f0_hz = labels.at(frame_times(len(samples), clip.sample_rate, LABEL_HOP_SECONDS)).f0_hz
            return np.where((f0_hz >= _LOWEST_HZ) & (f0_hz <= self.sample_rate / 4), f0_hz, 0.0)
        return analyse(self.analyser, samples, clip.sample_rate, *self.search_range_hz).f0_hz

    def sample_count(self, clip: Clip) -> int:
        return math.ceil(clip.sample_count * self.sample_rate / clip.sample_rate)

    def key(self, clip: Clip, shift: float) -> str:
        return digest(FORMAT_VERSION, self, clip.content_hash, shift)

    def render(self, clip: Clip, shifts: Sequence[float]) -> dict[float, tuple[np.ndarray, Labels]]:
        """The audio and labels at each of the shifts that stays within the pitch range."""
        from pitchlab.data.resynthesis.vocoder import render, smoothed, within_full_scale
        from pitchlab.data.resynthesis.world import LOWEST_RATE

        samples, rate = clip.read(), max(self.sample_rate, LOWEST_RATE)
        f0_hz, targets = self._first_contour(clip, samples), {}
        contour_hz = smoothed(f0_hz) if self.smooth_contour and self.analyser != OWN_LABELS else f0_hz
        for shift in shifts:
            target = contour_hz * 2 ** (shift / 12)
            outside = (target > 0) & ((target < self.pitch_range_hz[0]) | (target > self.pitch_range_hz[1]))
            if outside.sum() <= _LARGEST_SHARE_OUT_OF_RANGE * np.count_nonzero(target):
                targets[shift] = np.where(outside, 0.0, target)
        if not targets:
            return {}
        audio = _with_length(resample(samples, clip.sample_rate, rate), math.ceil(clip.seconds * rate))
        seeds = [int(self.key(clip, shift), 16) for shift in targets]
        rendered = render(self.method, audio, rate, f0_hz, list(targets.values()), seeds)
        times, count = np.arange(len(f0_hz)) * LABEL_HOP_SECONDS, self.sample_count(clip)
        return {
            shift: (
                within_full_scale(_with_length(resample(copy, rate, self.sample_rate), count)),
                Labels.complete(times, hz),
            )
            for shift, (copy, hz) in zip(targets, rendered, strict=True)
        }


def _with_length(samples: np.ndarray, count: int) -> np.ndarray:
    return np.pad(samples[:count], (0, max(count - len(samples), 0)))


def shifted_name(name: str, shift: float) -> str:
    return f"{name}_shift{shift:+g}" if shift else name


@dataclass(frozen=True)
class _Cache:
    """A copy is KEY.flac with KEY.npy, which is written last, or KEY.dropped if it left the pitch range."""

    settings: ResynthesisSettings
    shifts: tuple[float, ...]
    folder: Path

    def _path(self, clip: Clip, shift: float, suffix: str) -> Path:
        return self.folder / f"{self.settings.key(clip, shift)}{suffix}"

    def _holds(self, clip: Clip, shift: float) -> bool:
        return self._path(clip, shift, ".npy").exists() and self._path(clip, shift, ".flac").exists()

    def _missing(self, clip: Clip) -> list[float]:
        return [s for s in self.shifts if not (self._holds(clip, s) or self._path(clip, s, ".dropped").exists())]

    def is_done(self, clip: Clip) -> bool:
        return not self._missing(clip)

    def fill(self, clip: Clip) -> None:
        missing = self._missing(clip)
        copies = self.settings.render(clip, missing)
        for shift, (samples, labels) in copies.items():
            audio = BytesIO()  # libsndfile would not say that the disk is full.
            soundfile.write(audio, samples, self.settings.sample_rate, "PCM_16", format="FLAC")
            write_bytes(self._path(clip, shift, ".flac"), audio.getvalue())
            with atomic_write(self._path(clip, shift, ".npy")) as draft:
                write_records(draft, labels)
        for shift in set(missing) - set(copies):
            write_text(self._path(clip, shift, ".dropped"), "")

    def copies(self, clips: Sequence[Clip], taken: set[str]) -> Iterator[Clip]:
        for clip in clips:
            for shift in self.shifts:
                if not self._holds(clip, shift):
                    continue
                name, path = shifted_name(clip.name, shift), self._path(clip, shift, ".flac")
                while shift and len(self.shifts) > 1 and name in taken:  # The corpus holds copies already.
                    name = f"{name}_shift+0"
                rate, count = self.settings.sample_rate, self.settings.sample_count(clip)
                yield Clip(
                    name, clip.speaker, path, rate, count, path.stem, path.with_suffix(".npy"), layout=clip.layout,
                    split=clip.split, groups=clip.groups, file_hash=clip.file_hash, audio_hash=clip.audio_hash,
                )  # fmt: skip


def resynthesized(
    corpus: Corpus,
    method: str,
    shifts_semitones: Sequence[float] = (-12, 0, 12),
    analyser: str = "dio",
    pitch_range_hz: tuple[float, float] = (30, 1000),
    sample_rate: int = 16000,
    search_range_hz: tuple[float, float] = SEARCH_RANGE_HZ,
    workers: int | None = None,
    smooth_contour: bool = True,
    scheduler: str | None = None,
) -> Corpus:
    """Resynthesize a corpus, so that its labels are exact. Only the copies that the cache lacks are made.

    Args:
        corpus: From `open_corpus`. It needs no labels.
        method: The synthesizer, "world" or "pan"; or "sung", which draws speech out and sets it to a melody by WORLD.
        shifts_semitones: One copy of each clip is made for each of these pitch shifts.
        analyser: The tracker that gives the first contour, or "labels" for the corpus's own.
        pitch_range_hz: A copy with over a tenth of its voiced frames outside this range is left out.
        sample_rate: The rate of the copies, in Hz.
        search_range_hz: The lowest and the highest pitch that the analyser searches for.
        workers: The number of processes; by default up to one for each core.
        smooth_contour: Whether to smooth an analyser's contour before it is rendered.
        scheduler: The address of a Dask cluster that shares the corpus and the cache, in place of `workers`.

    Returns:
        A corpus of the copies, each with the speaker of its original.
    """
    ranges = tuple(map(float, pitch_range_hz)), tuple(map(float, search_range_hz))
    settings = ResynthesisSettings(method, analyser, *ranges, int(sample_rate), bool(smooth_contour))
    shifts = tuple(sorted({float(shift) + 0.0 for shift in shifts_semitones}))
    if not shifts or not all(abs(shift) <= _LARGEST_SHIFT_SEMITONES for shift in shifts):
        raise PitchlabError(f"cannot shift by {list(shifts)}. Give semitones within ±{_LARGEST_SHIFT_SEMITONES}.")
    if analyser == OWN_LABELS and (bare := next((clip for clip in corpus.clips if not clip.has_labels), None)):
        raise PitchlabError(f"{bare.path}: has no labels for the analyser '{OWN_LABELS}'. Choose 'dio' or 'harvest'.")

    folder = cache_folder(f"resynthesis-v{FORMAT_VERSION}").resolve() / digest(settings)
    store = _Cache(settings, shifts, folder)
    build_missing(corpus.clips, store.is_done, store.fill, folder, f"Resynthesizing {corpus.name}", workers, scheduler)
    taken = {clip.name for clip in corpus.clips if "_shift" in clip.name}
    clips = ClipTable(store.copies(corpus.clips, taken), folder)
    wanted, limits = len(corpus.clips) * len(shifts), "{:g} to {:g} Hz".format(*pitch_range_hz)
    if not clips:
        raise PitchlabError(f"{corpus.name}: every copy leaves {limits}. Widen the pitch range or shift less.")
    dropped = f"{corpus.name}: {wanted - len(clips)} of {wanted} copies leave {limits} and are left out."
    return corpus.relabelled(clips, settings.label_origin, [dropped] if len(clips) < wanted else [])
