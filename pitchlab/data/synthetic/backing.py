"""Backing tracks as a karaoke machine plays them: random pop arrangements on a General MIDI SoundFont."""

import sys
from collections.abc import Iterator
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import soundfile
from filelock import FileLock
from tqdm import tqdm

from pitchlab.data.corpus.index import digest, file_digest
from pitchlab.data.synthetic.soundfont import new_synthesizer
from pitchlab.errors import PitchlabError
from pitchlab.files import cache_folder, write_bytes

# Raise this when the same SoundFont would give other tracks.
FORMAT_VERSION = 1
TRACK_COUNT = 800
_TRACK_SECONDS = 7
_RATE = 16_000
_DRUM_CHANNEL, _DRUM_BANK = 9, 128
_VOLUME, _MODULATION, _REVERB, _CHORUS = 7, 1, 91, 93  # controller numbers
_SCALE = np.add.outer(12 * np.arange(11), (0, 2, 4, 5, 7, 9, 11)).ravel()
# General MIDI programs. Choirs and other voices are left out.
_BASSES = (32, 33, 33, 34, 35, 36, 38, 39)
_PLUCKED = (0, 0, 0, 1, 2, 4, 4, 5, 8, 11, 24, 24, 25, 25, 26, 27, 27, 28, 29, 30, 45, 46, 107)
_HELD = (16, 17, 18, 21, 44, 48, 48, 49, 49, 50, 51, 61, 62, 88, 89, 90, 92, 95)
_LEADS = (*_PLUCKED, 21, 22, 29, 30, 40, 40, 42, 48, 48, 56, 60, 64, 65, 66, 68, 71, 73, 73, 75, 77, 80, 81, 110)


class _Note(NamedTuple):
    beat: float
    beats: float
    key: int


@dataclass(frozen=True)
class _Song:
    keys: np.ndarray
    """The scale, as MIDI keys."""
    roots: np.ndarray
    """The degree of each bar's chord."""

    def chord(self, beat: float, lowest_key: int, size: int) -> np.ndarray:
        """The `size` keys of the chord from `lowest_key` up."""
        in_chord = np.isin((np.arange(len(self.keys)) - self.roots[int(beat / 4)]) % 7, (0, 2, 4))
        return self.keys[in_chord & (self.keys >= lowest_key)][:size]

    def rhythm(self, rng: np.random.Generator, step_beats: float, density: float) -> Iterator[tuple[float, float]]:
        """The start and the length of each note of a bar's pattern, which every bar repeats."""
        steps = np.arange(0, 4, step_beats)
        starts = steps[(rng.random(len(steps)) < density) | (steps == 0)]
        for bar in range(len(self.roots)):
            yield from zip(4 * bar + starts, np.diff(starts, append=4), strict=True)


def _bass(rng: np.random.Generator, song: _Song) -> Iterator[_Note]:
    for beat, beats in song.rhythm(rng, 0.5, rng.random() ** 1.5):
        key = song.keys[song.roots[int(beat / 4)] + rng.choice((0, 0, 0, 0, 4))]
        yield _Note(beat, 0.9 * beats, 30 + (key - 30) % 12)


def _chords(rng: np.random.Generator, song: _Song) -> Iterator[_Note]:
    lowest_key, size, strum_beats = int(rng.integers(45, 64)), int(rng.integers(3, 6)), rng.choice((0, 0.02))
    for beat, beats in song.rhythm(rng, 0.5, rng.random()):
        for place, key in enumerate(song.chord(beat, lowest_key, size)):
            yield _Note(beat + place * strum_beats, 0.9 * beats - place * strum_beats, key)


def _arpeggio(rng: np.random.Generator, song: _Song) -> Iterator[_Note]:
    lowest_key, order, rings = int(rng.integers(43, 67)), rng.integers(5, size=8), rng.choice((0.9, 2, 4))
    for index, (beat, beats) in enumerate(song.rhythm(rng, rng.choice((0.25, 0.5, 0.5)), rng.uniform(0.7, 1))):
        yield _Note(beat, min(rings * beats, 4 - beat % 4), song.chord(beat, lowest_key, 5)[order[index % 8]])


def _pad(rng: np.random.Generator, song: _Song) -> Iterator[_Note]:
    lowest_key, size = int(rng.integers(48, 72)), int(rng.integers(1, 5))
    for beat, beats in song.rhythm(rng, 2, 0.2):
        yield from (_Note(beat, beats, key) for key in song.chord(beat, lowest_key, size))


def _melody(rng: np.random.Generator, song: _Song) -> Iterator[_Note]:
    degree, beat = int(np.searchsorted(song.keys, rng.integers(55, 80))), 0.0
    while beat < 4 * len(song.roots):
        beats = rng.choice((0.25, 0.5, 0.5, 0.5, 1, 1, 1.5, 2, 3))
        degree = int(np.clip(degree + round(rng.normal(0, 1.6)), 26, 53))
        if rng.random() < 0.85:
            yield _Note(beat, 0.97 * beats, song.keys[degree])
        beat += beats


def _drums(rng: np.random.Generator, song: _Song) -> Iterator[_Note]:
    snare, cymbal = rng.choice((37, 38, 38, 39, 40)), rng.choice((42, 42, 46, 51, 54, 70))
    yield from (_Note(beat, 0.2, 36) for beat, _ in song.rhythm(rng, 0.5, 0.3))
    yield from (_Note(beat + 1, 0.2, snare) for beat, _ in song.rhythm(rng, 2, 1))
    yield from (_Note(beat, 0.2, cymbal) for beat, _ in song.rhythm(rng, rng.choice((0.25, 0.5)), 0.9))
    yield from (_Note(rng.integers(16 * len(song.roots)) / 4, 0.2, int(rng.integers(41, 65))) for _ in range(4))


# Each part, its chance to play, and its instruments.
_PARTS = (
    (_bass, 0.8, _BASSES),
    (_chords, 0.65, _PLUCKED),
    (_arpeggio, 0.6, _PLUCKED),
    (_pad, 0.6, _HELD),
    (_melody, 0.55, _LEADS),
    (_drums, 0.65, (0,)),
)


def _events(rng: np.random.Generator, synthesizer: Any, font: int) -> list[tuple[float, int, int, int]]:
    """Set up a new band, and return its (seconds, velocity, channel, key). A velocity of 0 ends a note."""
    beat_seconds = 60 / rng.uniform(60, 140)
    bars = int(_TRACK_SECONDS / beat_seconds / 4) + 1
    song = _Song(_SCALE + rng.integers(12), rng.choice((0, 0, 1, 2, 3, 3, 4, 4, 5, 5), bars))
    playing = [entry for entry in _PARTS if rng.random() < entry[1]]
    events = []
    for channel, (part, _, programs) in enumerate(playing if len(playing) > 1 else _PARTS):
        channel, bank = (_DRUM_CHANNEL, _DRUM_BANK) if part is _drums else (channel, 0)
        if synthesizer.program_select(channel, font, bank, int(rng.choice(programs))) < 0:
            raise PitchlabError("noise: backing tracks need a SoundFont with the instruments of General MIDI.")
        vibrato = 60 * (part is _melody and rng.random() < 0.4)
        for control, lowest, highest in (
            (_VOLUME, 45, 85),
            (_MODULATION, 0, vibrato),
            (_REVERB, 0, 110),
            (_CHORUS, 0, 40),
        ):
            synthesizer.cc(channel, control, int(rng.integers(lowest, highest + 1)))
        for beat, beats, key in part(rng, song):
            events.append((beat * beat_seconds, int(rng.integers(65, 110)), channel, int(key)))
            events.append(((beat + beats) * beat_seconds - 1e-3, 0, channel, int(key)))
    return sorted(event for event in events if event[0] < _TRACK_SECONDS)


def _render(rng: np.random.Generator, synthesizer: Any, font: int) -> np.ndarray:
    blocks, done = [], 0
    for seconds, velocity, channel, key in [*_events(rng, synthesizer, font), (_TRACK_SECONDS, 0, 0, 0)]:
        if count := round(seconds * _RATE) - done:
            blocks.append(synthesizer.get_samples(count))
            done += count
        synthesizer.noteon(channel, key, velocity)
    synthesizer.system_reset()
    samples = np.concatenate(blocks).reshape(-1, 2).mean(axis=1)
    return 0.9 * samples / np.abs(samples).max(initial=1)


def backing_tracks(path: Path) -> Path:
    """A folder in the cache with the SoundFont's backing tracks, which are rendered on first use."""
    folder = cache_folder(f"backing-v{FORMAT_VERSION}") / digest(file_digest(path), TRACK_COUNT)
    folder.mkdir(parents=True, exist_ok=True)
    files = [folder / f"{number:04d}.flac" for number in range(TRACK_COUNT)]
    with FileLock(folder.with_suffix(".lock")):
        if all(file.is_file() for file in files):
            return folder
        synthesizer, font = new_synthesizer(path, _RATE, effects=True)
        try:
            interval = 0.2 if sys.stderr.isatty() else 30
            for number, file in enumerate(tqdm(files, f"Playing {path.name}", unit=" tracks", mininterval=interval)):
                audio = BytesIO()  # libsndfile would not say that the disk is full.
                soundfile.write(audio, _render(np.random.default_rng(number), synthesizer, font), _RATE, format="FLAC")
                write_bytes(file, audio.getvalue())
        finally:
            synthesizer.delete()
    return folder
