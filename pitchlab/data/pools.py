"""Pools of voices to take excerpts from: recorded clips, or a generator."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from pitchlab.audio.samples import resample
from pitchlab.contour import Labels
from pitchlab.data.audio_cache import NO_CACHE, AudioCache
from pitchlab.data.corpus.clip import Clip
from pitchlab.data.synthetic import instruments
from pitchlab.data.synthetic.phrases import generate_bass_line, generate_phrase
from pitchlab.data.synthetic.sampled_notes import SampledNote
from pitchlab.data.synthetic.voices import generate_voice
from pitchlab.data.synthetic.vowels import generate_vowels
from pitchlab.units import LABEL_HOP_SECONDS, frame_times

Generator = Callable[[np.random.Generator, float, float], tuple[np.ndarray, Labels]]
_GENERATED_CLIP_SECONDS = 3.0
_JOIN_FADE_SECONDS = 0.005


def generate_silence(rng: np.random.Generator, seconds: float, sample_rate: float) -> tuple[np.ndarray, Labels]:
    """No voice at all. Mixed with noise, it stands for the long pauses that corpora of utterances lack."""
    time = frame_times(round(seconds * sample_rate), sample_rate, LABEL_HOP_SECONDS)
    return np.zeros(round(seconds * sample_rate), dtype=np.float32), Labels.complete(time, np.zeros(len(time)))


GENERATORS: dict[str, Generator] = {
    "voices": generate_voice,
    "vowels": generate_vowels,
    "instruments": instruments.generate_instrument,
    "flutes": instruments.generate_flute,
    "piccolos": instruments.generate_piccolo,
    "tones": instruments.generate_tone,
    "beeps": instruments.generate_beeps,
    "test-tones": instruments.generate_test_tones,
    "extreme-tones": instruments.generate_extreme_tones,
    "low-tones": instruments.generate_low_tones,
    "mains-tones": instruments.generate_mains_tone,
    "silence": generate_silence,
}
# Their very frequencies are the point.
_AT_THEIR_OWN_SPEED = ("test-tones", "extreme-tones", "low-tones", "mains-tones", "vowels", "flutes", "piccolos")


@dataclass(frozen=True)
class Utterance:
    """A whole clip, at the rate and speed of a crop of it."""

    clip: Clip
    sample_rate: int
    speed: float
    cache: AudioCache = field(compare=False)

    def read(self) -> np.ndarray:
        samples = self.cache.reader(self.clip)(0, self.clip.sample_count)
        return resample(samples, self.clip.sample_rate * self.speed, self.sample_rate)


@dataclass(frozen=True)
class Excerpt:
    """A stretch of one voice before any room, channel or noise."""

    name: str
    samples: np.ndarray
    labels: Labels | None = None
    speaker: str | None = None
    accompaniment: Callable[[], np.ndarray] | None = None
    """Reads the same stretch of the clip's own accompaniment."""
    utterance: Utterance | None = None
    """What the stretch was cut from; None if it is all there is."""


def read_stretch(
    read: Callable[[int, int], np.ndarray], own_rate: float, start: int, sample_count: int, sample_rate: int
) -> np.ndarray:
    """Exactly `sample_count` samples at `sample_rate`, from sample `start` of what `read` gives at `own_rate`."""
    samples = resample(read(start, int(np.ceil(sample_count * own_rate / sample_rate))), own_rate, sample_rate)
    if len(samples) >= sample_count:
        return samples[:sample_count]
    return np.concatenate([samples, np.zeros(sample_count - len(samples), dtype=samples.dtype)])


def clip_excerpt(
    clip: Clip,
    sample_rate: int,
    start: int = 0,
    sample_count: int | None = None,
    speed: float = 1.0,
    cache: AudioCache = NO_CACHE,
) -> Excerpt:
    """The whole clip, or `sample_count` samples from its sample `start` on, played `speed` times as fast."""
    own_rate = clip.sample_rate * speed
    count = max(1, round(clip.sample_count * sample_rate / own_rate)) if sample_count is None else sample_count
    labels = clip.labels()
    if labels is not None:
        labels = Labels((labels.time - start / clip.sample_rate) / speed, labels.f0_hz * speed, labels.known)

    def accompaniment() -> np.ndarray:
        return read_stretch(cache.reader(clip, accompaniment=True), own_rate, start, count, sample_rate)

    samples = read_stretch(cache.reader(clip), own_rate, start, count, sample_rate)
    backing = accompaniment if clip.has_accompaniment else None
    utterance = None if sample_count is None else Utterance(clip, sample_rate, speed, cache)
    return Excerpt(clip.name, samples, labels, clip.speaker, backing, utterance)


class Pool(Protocol):
    """A source of excerpts: random crops for training, and whole clips for scoring."""

    def length(self, rng: np.random.Generator, most_samples: int, sample_rate: int, speed: float) -> int:
        """The length that `crop` would give from the same state of `rng`, without reading audio."""

    def crop(self, rng: np.random.Generator, most_samples: int, sample_rate: int, speed: float) -> Excerpt:
        """A random stretch, played `speed` times as fast."""

    def whole(self, rng: np.random.Generator, index: int, sample_rate: int) -> Excerpt:
        """Clip `index` from end to end."""


@dataclass(frozen=True)
class GeneratedPool:
    """A new voice or instrument for every excerpt."""

    name: str

    def length(self, rng: np.random.Generator, most_samples: int, sample_rate: int, speed: float) -> int:
        return most_samples

    def crop(self, rng: np.random.Generator, most_samples: int, sample_rate: int, speed: float) -> Excerpt:
        if self.name in _AT_THEIR_OWN_SPEED:
            speed = 1.0
        samples, labels = GENERATORS[self.name](rng, most_samples / sample_rate * speed, sample_rate / speed)
        return Excerpt(self.name, samples, Labels(labels.time / speed, labels.f0_hz * speed, labels.known))

    def whole(self, rng: np.random.Generator, index: int, sample_rate: int) -> Excerpt:
        samples, labels = GENERATORS[self.name](rng, _GENERATED_CLIP_SECONDS, sample_rate)
        return Excerpt(f"{self.name}_{index:04d}", samples, labels)


@dataclass(frozen=True)
class PhrasePool:
    """A new phrase for every excerpt, on one of some sampled instruments, each as likely as another."""

    instruments: Sequence[Sequence[SampledNote]]
    notes_rate: int
    bass_lines: bool = False

    def length(self, rng: np.random.Generator, most_samples: int, sample_rate: int, speed: float) -> int:
        return most_samples

    def crop(self, rng: np.random.Generator, most_samples: int, sample_rate: int, speed: float) -> Excerpt:
        notes = self.instruments[int(rng.integers(len(self.instruments)))]
        generate = generate_bass_line if self.bass_lines else generate_phrase
        samples, labels = generate(rng, notes, self.notes_rate, most_samples, sample_rate / speed)
        instrument = notes[0].instrument
        return Excerpt(instrument, samples, Labels(labels.time / speed, labels.f0_hz * speed, labels.known), instrument)

    def whole(self, rng: np.random.Generator, index: int, sample_rate: int) -> Excerpt:
        phrase = self.crop(rng, round(_GENERATED_CLIP_SECONDS * sample_rate), sample_rate, 1.0)
        return replace(phrase, name=f"phrase_{index:04d}")


@dataclass(frozen=True)
class ClipPool:
    """Recorded clips, of which every second is as likely as any other."""

    clips: Sequence[Clip]
    cache: AudioCache = NO_CACHE

    @cached_property
    def _end_seconds(self) -> np.ndarray:
        return np.cumsum([clip.seconds for clip in self.clips])

    def pick(self, rng: np.random.Generator) -> Clip:
        return self.clips[int(np.searchsorted(self._end_seconds, rng.random() * self._end_seconds[-1]))]

    def _plan(self, rng: np.random.Generator, most_samples: int, sample_rate: int, speed: float) -> tuple[Clip, int]:
        clip = self.pick(rng)
        return clip, max(1, min(most_samples, int(clip.seconds / speed * sample_rate)))

    def length(self, rng: np.random.Generator, most_samples: int, sample_rate: int, speed: float) -> int:
        return self._plan(rng, most_samples, sample_rate, speed)[1]

    def crop(self, rng: np.random.Generator, most_samples: int, sample_rate: int, speed: float) -> Excerpt:
        clip, count = self._plan(rng, most_samples, sample_rate, speed)
        spare = max(0, clip.sample_count - int(np.ceil(count * speed * clip.sample_rate / sample_rate)))
        return clip_excerpt(clip, sample_rate, int(rng.integers(spare + 1)), count, speed, self.cache)

    def whole(self, rng: np.random.Generator, index: int, sample_rate: int) -> Excerpt:
        return clip_excerpt(self.clips[index], sample_rate)

    @cached_property
    def _by_speaker(self) -> "dict[str | None, ClipPool]":
        clips: dict[str | None, list[Clip]] = {}
        for clip in self.clips:
            clips.setdefault(clip.speaker, []).append(clip)
        return {speaker: ClipPool(own, self.cache) for speaker, own in clips.items()}

    def filled(
        self, rng: np.random.Generator, first: Excerpt, sample_count: int, sample_rate: int, speed: float
    ) -> Excerpt:
        """`first` and further crops of its speaker, `sample_count` samples in all."""
        parts = [first]
        while missing := sample_count - sum(len(part.samples) for part in parts):
            parts.append(self._by_speaker[first.speaker].crop(rng, missing, sample_rate, speed))
        return first if len(parts) == 1 else _joined(parts, sample_rate)


def _joined(parts: Sequence[Excerpt], sample_rate: int) -> Excerpt:
    pieces, start = [], 0
    time = frame_times(sum(len(part.samples) for part in parts), sample_rate, LABEL_HOP_SECONDS)
    f0_hz, known = np.zeros(len(time)), np.zeros(len(time), dtype=bool)
    for part in parts:
        age = np.arange(len(part.samples), dtype=np.float32) / np.float32(sample_rate)
        pieces.append(part.samples * np.minimum(np.minimum(age, age[::-1]) / _JOIN_FADE_SECONDS, 1))
        own = (time >= start / sample_rate) & (time <= (start + len(age)) / sample_rate)
        if part.labels is not None:
            labels = part.labels.at(time[own] - start / sample_rate)
            f0_hz[own], known[own] = labels.f0_hz, labels.known
        start += len(age)

    def accompaniment() -> np.ndarray:
        return np.concatenate([part.accompaniment() for part in parts if part.accompaniment])

    backing = accompaniment if all(part.accompaniment for part in parts) else None
    return Excerpt(parts[0].name, np.concatenate(pieces), Labels(time, f0_hz, known), parts[0].speaker, backing)
