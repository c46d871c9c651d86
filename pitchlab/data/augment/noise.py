"""Kinds of noise. Each gives a stretch at any level; the mixer sets the SNR."""

import hashlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any, Protocol, Self

import numpy as np
from scipy import fft

from pitchlab.audio.reading import read_audio
from pitchlab.data.audio_cache import NO_CACHE, AudioCache
from pitchlab.data.augment.channel import colouring_gains, filtered
from pitchlab.data.augment.own_code import OwnNoise
from pitchlab.data.augment.rooms import simulated_room
from pitchlab.data.corpus.clip import Clip
from pitchlab.data.corpus.opening import open_corpus
from pitchlab.data.corpus.speakers import corpus_and_speaker, guess_speaker, timit_speaker
from pitchlab.data.pools import ClipPool, Excerpt, GeneratedPool, PhrasePool, Pool, read_stretch
from pitchlab.data.synthetic.backing import backing_tracks
from pitchlab.data.synthetic.instruments import generate_band
from pitchlab.data.synthetic.note_bank import is_soundfont
from pitchlab.data.synthetic.synthesis import log_uniform
from pitchlab.errors import PitchlabError, suggest
from pitchlab.units import db_to_amplitude

# The exponent of 1/f in the power spectrum; None draws one, with bumps, for every stretch.
_COLOURS = {"white": 0.0, "pink": 1.0, "brown": 2.0, "blue": -1.0, "violet": -2.0, "coloured": None}
NOISE_KINDS = (*_COLOURS, "hum", "babble", "band", "accompaniment", "mains", "ensemble")
_LOWEST_AUDIBLE_HZ = 20
_MAINS_PERIOD_SAMPLES = 2048
_HELD_OUT_SHARE = 0.15
_FILES_TO_HOLD_OUT_WHOLE = 10
_TALKER_SECONDS = 6.0


class Noise(Protocol):
    def draw(self, rng: np.random.Generator, voice: Excerpt, sample_rate: int) -> np.ndarray:
        """Float32 noise as long as `voice`."""


def _looped(rng: np.random.Generator, samples: np.ndarray, sample_count: int) -> np.ndarray:
    """A random stretch of `samples`, which repeat only if they are too short."""
    if len(samples) < sample_count:
        start = -int(rng.integers(len(samples))) % len(samples)
        repeats = [samples] * math.ceil((start + sample_count) / len(samples))
        return np.concatenate(repeats)[start : start + sample_count]
    start = int(rng.integers(len(samples) - sample_count + 1))
    return samples[start : start + sample_count]


@dataclass(frozen=True)
class ColouredNoise:
    """Gaussian noise whose power falls as 1/f to the `exponent`. None draws a new spectrum for each stretch."""

    exponent: float | None

    def draw(self, rng: np.random.Generator, voice: Excerpt, sample_rate: int) -> np.ndarray:
        size = fft.next_fast_len(len(voice.samples) + 1, real=True)
        noise = rng.standard_normal(size, dtype=np.float32)
        exponent = rng.uniform(-0.5, 2) if self.exponent is None else self.exponent
        if exponent:
            frequency_hz = fft.rfftfreq(size, 1 / sample_rate).astype(np.float32)
            # Power below hearing would count towards the SNR and mask nothing.
            slope = np.maximum(frequency_hz, 1) ** np.float32(-exponent / 2) * (frequency_hz >= _LOWEST_AUDIBLE_HZ)
            noise = fft.irfft(fft.rfft(noise) * slope, size)
        noise = noise[: len(voice.samples)]
        return filtered(noise, sample_rate, colouring_gains(rng, 5)) if self.exponent is None else noise


class Hum:
    """Mains hum at 50 or 60 Hz with a few overtones, over the hiss that comes with it."""

    def draw(self, rng: np.random.Generator, voice: Excerpt, sample_rate: int) -> np.ndarray:
        cycles = np.arange(len(voice.samples)) * (rng.choice((50, 60)) / sample_rate) % 1
        hum = ColouredNoise(None).draw(rng, voice, sample_rate)
        hum *= rng.uniform(0.3, 1.5) / (hum.std() + 1e-12)
        for harmonic in range(1, 6):
            phase = 2 * np.pi * (harmonic * cycles + rng.random())
            hum += np.float32(rng.random() ** harmonic) * np.sin(phase, dtype=np.float32)
        return hum


class Mains:
    """Hum and buzz in all their forms: from a bare 50 or 60 Hz tone to dozens of harmonics, with or without hiss."""

    def draw(self, rng: np.random.Generator, voice: Excerpt, sample_rate: int) -> np.ndarray:
        numbers = np.arange(1, round(log_uniform(rng, 1, 40)) + 1)
        amplitudes = numbers ** -rng.uniform(0, 2) * np.exp(rng.uniform(0, 1) * rng.standard_normal(len(numbers)))
        # A rectifier or a transformer hums at twice the mains frequency, and clipping adds odd harmonics alone.
        amplitudes[rng.integers(2) :: 2] *= 1 if rng.random() < 0.5 else log_uniform(rng, 0.01, 1)
        spectrum = np.append(0, amplitudes * np.exp(2j * np.pi * rng.random(len(numbers))))
        period = fft.irfft(spectrum, _MAINS_PERIOD_SAMPLES)
        cycles = np.arange(len(voice.samples)) * (rng.choice((50, 60)) * rng.uniform(0.998, 1.002) / sample_rate)
        hum = np.interp(cycles, np.arange(len(period)) / len(period), period / period.std(), period=1)
        hiss = ColouredNoise(None).draw(rng, voice, sample_rate)
        # Alone and without hiss, hum would be a test tone with the opposite label.
        hisses = rng.random() < 0.7 or not voice.samples.any()
        hiss_db = rng.uniform(-22, 3) if hisses else rng.uniform(-60, -22)
        return (hum + hiss * (db_to_amplitude(hiss_db) / (hiss.std() + 1e-12))).astype(np.float32)


@dataclass(frozen=True)
class Ensemble:
    """One to three phrases of sampled instruments at once."""

    pools: Sequence[PhrasePool]

    def draw(self, rng: np.random.Generator, voice: Excerpt, sample_rate: int) -> np.ndarray:
        music = np.zeros(len(voice.samples), dtype=np.float32)
        for _ in range(rng.integers(1, 4)):
            part = self.pools[int(rng.integers(len(self.pools)))].crop(rng, len(music), sample_rate, 1.0).samples
            music += part * np.float32(rng.uniform(0.5, 1) / (part.std() + 1e-9))
        return music


class Band:
    """Generated accompaniment."""

    def draw(self, rng: np.random.Generator, voice: Excerpt, sample_rate: int) -> np.ndarray:
        return generate_band(rng, len(voice.samples) / sample_rate, sample_rate)


@dataclass
class Babble:
    """Several speakers of `pools` at once, never the voice's own.

    Reading thirty files for every example would be slow, so talkers come from a fixed set of excerpts that are read
    once, when first needed. `key` seeds that set.
    """

    pools: Sequence[Pool]
    talkers: tuple[int, int] = (5, 30)
    key: tuple[int, ...] = (0,)
    stream_count: int = 192
    _streams: dict[tuple[int, int], Excerpt] = field(default_factory=dict, repr=False)

    def _stream(self, index: int, sample_rate: int) -> Excerpt:
        if (index, sample_rate) not in self._streams:
            rng = np.random.default_rng([*self.key, index])
            pool = self.pools[index % len(self.pools)]
            talker = pool.crop(rng, round(_TALKER_SECONDS * sample_rate), sample_rate, 2 ** rng.uniform(-0.15, 0.15))
            samples = simulated_room(rng, sample_rate).apply(talker.samples) if index % 3 else talker.samples
            unit = samples / (samples.std() + np.float32(1e-9))
            self._streams[index, sample_rate] = Excerpt(talker.name, unit, speaker=talker.speaker)
        return self._streams[index, sample_rate]

    def draw(self, rng: np.random.Generator, voice: Excerpt, sample_rate: int) -> np.ndarray:
        wanted = rng.integers(self.talkers[0], self.talkers[1] + 1)
        babble, found = np.zeros(len(voice.samples), dtype=np.float32), 0
        for index in rng.permutation(self.stream_count).tolist():
            talker = self._stream(index, sample_rate)
            if talker.speaker is None or talker.speaker != voice.speaker:
                babble += np.float32(rng.uniform(0.5, 1)) * _looped(rng, talker.samples, len(babble))
                found += 1
            if found == wanted:
                break
        # A split with a single speaker has nobody else to make babble from.
        return babble if found else _built_in_babble(self.talkers, self.key).draw(rng, voice, sample_rate)


@cache
def _built_in_babble(talkers: tuple[int, int], key: tuple[int, ...]) -> Babble:
    return Babble([GeneratedPool("voices")], talkers, key)


@dataclass(frozen=True)
class _Recording:
    """A single file of noise, held in memory, that reads like a clip."""

    samples: np.ndarray
    sample_rate: int

    @property
    def sample_count(self) -> int:
        return len(self.samples)

    def read(self, start: int, count: int) -> np.ndarray:
        return self.samples[start : start + count]


def _as_fingerprinted(clip: Clip) -> Clip:
    """Speakers change nothing in noise but its hash, for which stored fingerprints guessed them more simply."""
    if clip.path.stem.lower() == "signal" and corpus_and_speaker(clip.name):
        return replace(clip, speaker=clip.name.lower().removesuffix("nw0000"))
    is_timit = timit_speaker(clip.path.with_suffix("").as_posix())
    return replace(clip, speaker=guess_speaker(clip.name)) if is_timit else clip


@dataclass(frozen=True)
class RecordedNoise:
    """Files of noise or music, each as likely as another. From a karaoke corpus, the accompaniment is taken."""

    clips: Sequence[Clip | _Recording]
    content_hash: str = ""
    warnings: Sequence[str] = ()
    span: tuple[float, float] = (0.0, 1.0)
    """The part of each file that may be used, as shares of its length."""
    speed_octaves: float = 0.0
    cache: AudioCache = NO_CACHE

    @classmethod
    def open(cls, path: Path) -> Self:
        if path.is_file():
            return cls([_Recording(*read_audio(path))], hashlib.sha256(path.read_bytes()).hexdigest())
        corpus = open_corpus(path)
        return cls(corpus.clips, corpus.subset([*map(_as_fingerprinted, corpus.clips)]).content_hash, corpus.warnings)

    def part(self, training: bool) -> Self:
        """The training part or the held-out part: whole files if there are many, else the start or end of each."""
        if len(self.clips) < _FILES_TO_HOLD_OUT_WHOLE:
            return replace(self, span=(0.0, 1 - _HELD_OUT_SHARE) if training else (1 - _HELD_OUT_SHARE, 1.0))
        every = round(1 / _HELD_OUT_SHARE)
        return replace(self, clips=[clip for index, clip in enumerate(self.clips) if (index % every > 0) == training])

    def cached_in(self, cache: AudioCache) -> Self:
        cache.reserve((clip for clip in self.clips if isinstance(clip, Clip)), accompaniment=True)
        return replace(self, cache=cache)

    def _stretch(self, rng: np.random.Generator, sample_count: int, sample_rate: int) -> np.ndarray:
        clip = self.clips[int(rng.integers(len(self.clips)))]
        own_rate = clip.sample_rate * 2 ** rng.uniform(-self.speed_octaves, self.speed_octaves)
        first, end = (int(share * clip.sample_count) for share in self.span)
        count = max(1, min(sample_count, int((end - first) * sample_rate / own_rate)))
        spare = max(0, end - first - int(np.ceil(count * own_rate / sample_rate)))
        read = self.cache.reader(clip, clip.has_accompaniment) if isinstance(clip, Clip) else clip.read
        stretch = read_stretch(read, own_rate, first + int(rng.integers(spare + 1)), count, sample_rate)
        return _looped(rng, stretch - stretch.mean(), sample_count)

    def draw(self, rng: np.random.Generator, voice: Excerpt, sample_rate: int) -> np.ndarray:
        # Clips of noise are often padded with digital silence, which no gain brings to the asked SNR.
        for _ in range(100):
            noise = self._stretch(rng, len(voice.samples), sample_rate)
            if len(noise) == 1 or noise.std() > 1e-5:
                return noise
        raise PitchlabError("noise: the recordings given are silent. Give files or a folder with sound in them.")


@dataclass(frozen=True)
class Accompaniment:
    """The voice's own accompaniment or, if it has none, that of another clip."""

    others: RecordedNoise

    def draw(self, rng: np.random.Generator, voice: Excerpt, sample_rate: int) -> np.ndarray:
        return voice.accompaniment() if voice.accompaniment else self.others.draw(rng, voice, sample_rate)


def _talks(pool: Pool) -> bool:
    return pool.name == "voices" if isinstance(pool, GeneratedPool) else not isinstance(pool, PhrasePool)


def open_noise(
    name: str | Path | Mapping[str, Any],
    pools: Sequence[Pool] = (),
    babble_talkers: tuple[int, int] = (5, 30),
    key: tuple[int, ...] = (0,),
) -> Noise:
    """One of `NOISE_KINDS`, a folder, a file, a SoundFont, or a user's `class_path` and `init_args`.

    `pools` are the voices that babble and accompaniment come from.
    """
    if isinstance(name, Mapping):
        return OwnNoise(name)
    name = str(name)
    if name in _COLOURS:
        return ColouredNoise(_COLOURS[name])
    if name == "hum":
        return Hum()
    if name == "mains":
        return Mains()
    if name == "ensemble":
        if not (sampled := [pool for pool in pools if isinstance(pool, PhrasePool)]):
            raise PitchlabError("noise 'ensemble': is made of phrases. Add a SoundFont or single notes, or use 'band'.")
        return Ensemble(sampled)
    if name == "band" or (
        name == "accompaniment" and pools and all(isinstance(pool, GeneratedPool | PhrasePool) for pool in pools)
    ):
        return Band()
    if name == "babble":
        talking = [pool for pool in pools if _talks(pool)]
        return Babble(talking or [GeneratedPool("voices")], babble_talkers, key)
    if name == "accompaniment":
        clips = [clip for pool in pools if isinstance(pool, ClipPool) for clip in pool.clips if clip.has_accompaniment]
        if not clips:
            raise PitchlabError(
                "noise 'accompaniment': no clip here has one. Use MIR-1K, a folder of music, or 'band'."
            )
        return Accompaniment(RecordedNoise(clips))
    if not Path(name).exists():
        raise PitchlabError(f"noise '{name}' is no file, folder or known kind. {suggest(name, NOISE_KINDS)}")
    return RecordedNoise.open(backing_tracks(Path(name)) if is_soundfont(name) else Path(name))
