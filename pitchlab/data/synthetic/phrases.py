"""Melodies strung together from the sampled notes of one instrument, labelled by those notes' measured contours."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import signal

from pitchlab.audio.samples import resample
from pitchlab.contour import Labels
from pitchlab.data.synthetic.sampled_notes import SampledNote
from pitchlab.data.synthetic.synthesis import log_uniform
from pitchlab.units import LABEL_HOP_SECONDS, db_to_amplitude, frame_times

_LARGEST_RETUNING_SEMITONES = 1.5
_RELEASE_TIME_CONSTANTS = 6
# A released note counts as over once it has fallen by 20 dB.
_LABELLED_TIME_CONSTANTS = 2.3
_FADE_SECONDS = 0.015
_HIGHEST_BASS_HZ = 135


@dataclass(frozen=True)
class _Style:
    beat_seconds: float
    held_share: float
    """Of the time until the next note: 1 is legato, and less is detached."""
    release_seconds: float
    """The time constant of a note's end: short if it is damped, and long if it is left to ring."""
    slurred: bool
    """Whether a note that follows another at once has no attack."""
    repeated_share: float = 0.0


def _draw_style(rng: np.random.Generator, dies_away: bool) -> _Style:
    beat_seconds, manner = log_uniform(rng, 0.12, 1.3), rng.random()
    if manner < 0.35:
        return _Style(beat_seconds, rng.uniform(0.35, 0.9), log_uniform(rng, 0.006, 0.04), slurred=False)
    if manner < 0.6 and dies_away:
        return _Style(beat_seconds, 1.0, log_uniform(rng, 0.05, 0.4), slurred=False)
    return _Style(beat_seconds, 1.0, log_uniform(rng, 0.008, 0.035), slurred=not dies_away and rng.random() < 0.6)


def _choose_note(
    rng: np.random.Generator, notes: Sequence[SampledNote], pitches: np.ndarray, wanted: float
) -> tuple[SampledNote, float]:
    """A note near the `wanted` one, and the speed that tunes it. Pitches are in semitones."""
    index = int(np.argmin(np.abs(pitches - wanted) + rng.random(len(pitches))))
    semitones = np.clip(wanted - pitches[index], -_LARGEST_RETUNING_SEMITONES, _LARGEST_RETUNING_SEMITONES)
    return notes[index], float(2 ** (semitones / 12))


def _play(
    note: SampledNote, own_rate: float, skipped: int, held_seconds: float, release_seconds: float, sample_rate: float
) -> np.ndarray:
    """The note after its first `skipped` samples, read at `own_rate`, held and then released."""
    wanted = round((held_seconds + _RELEASE_TIME_CONSTANTS * release_seconds) * own_rate)
    samples = resample(note.samples[skipped : skipped + wanted], own_rate, sample_rate)
    age = np.arange(len(samples), dtype=np.float32) / np.float32(sample_rate)
    gain = np.exp(-np.maximum(age - held_seconds, 0) / release_seconds) * np.minimum(age[::-1] / _FADE_SECONDS, 1)
    if skipped:
        gain *= np.minimum(age / _FADE_SECONDS, 1)
    return samples * gain


def generate_phrase(
    rng: np.random.Generator,
    notes: Sequence[SampledNote],
    notes_rate: int,
    sample_count: int,
    sample_rate: float,
    style: _Style | None = None,
) -> tuple[np.ndarray, Labels]:
    """A stretch of a melody on `notes`: float32 samples and their labels. Where notes overlap, the newest counts."""
    pitches = 12 * np.log2([note.pitch_hz for note in notes])
    first = int(rng.integers(len(notes)))
    style, wanted = style or _draw_style(rng, notes[first].dies_away), pitches[first] + rng.uniform(-1, 1)
    samples = np.zeros(sample_count, dtype=np.float32)
    time = frame_times(sample_count, sample_rate, LABEL_HOP_SECONDS)
    f0_hz, known = np.zeros(len(time)), np.ones(len(time), dtype=bool)

    onset_seconds, follows = rng.uniform(-0.7, 0.3) * style.beat_seconds, False
    while (start := round(onset_seconds * sample_rate)) < sample_count:
        note, speed = _choose_note(rng, notes, pitches, wanted)
        own_rate = notes_rate * speed
        skipped = min(round(rng.uniform(0.08, 0.3) * notes_rate), len(note.samples) // 3) * (style.slurred and follows)
        slot_seconds = min(style.beat_seconds * rng.choice((0.6, 1, 1, 2)), (len(note.samples) - skipped) / own_rate)
        held_seconds = max(slot_seconds * style.held_share, 0.06)
        played = _play(note, own_rate, skipped, held_seconds, style.release_seconds, sample_rate)
        heard = played[max(-start, 0) : sample_count - start]
        samples[max(start, 0) :][: len(heard)] += heard * np.float32(db_to_amplitude(rng.uniform(-7, 0)))

        age = time - start / sample_rate
        end_seconds = min(held_seconds + _LABELLED_TIME_CONSTANTS * style.release_seconds, len(played) / sample_rate)
        sounding = (age >= 0) & (age < end_seconds)
        own = note.labels.at(np.minimum(age[sounding] * speed + skipped / notes_rate, note.labels.time[-1]))
        f0_hz[sounding], known[sounding] = own.f0_hz * speed, own.known

        follows = rng.random() < 0.87
        onset_seconds += max(slot_seconds, held_seconds) + (0 if follows else log_uniform(rng, 0.1, 1))
        repeats = style.repeated_share and rng.random() < style.repeated_share
        step = 0 if repeats else round(rng.normal(0, 3.5))
        wanted += step if pitches.min() - 1 <= wanted + step <= pitches.max() + 1 else -step
    return samples * np.float32(log_uniform(rng, 0.02, 0.15)), Labels(time, f0_hz, known)


def bass_notes(notes: Sequence[SampledNote]) -> list[SampledNote]:
    return [note for note in notes if note.pitch_hz < _HIGHEST_BASS_HZ and (note.dies_away or _is_bass(note))]


def _is_bass(note: SampledNote) -> bool:
    return "bass" in note.instrument.lower().replace("bassoon", "")


def generate_bass_line(
    rng: np.random.Generator, notes: Sequence[SampledNote], notes_rate: int, sample_count: int, sample_rate: float
) -> tuple[np.ndarray, Labels]:
    """A phrase of short, often repeated notes, as a rule with the tone control turned down."""
    held_share = rng.choice((1, 1, rng.uniform(0.5, 0.95)))
    style = _Style(
        log_uniform(rng, 0.16, 0.7), held_share, log_uniform(rng, 0.003, 0.025), False, rng.uniform(0.1, 0.9)
    )
    samples, labels = generate_phrase(rng, notes, notes_rate, sample_count, sample_rate, style)
    if rng.random() < 0.6:
        samples = signal.filtfilt(
            *signal.butter(rng.integers(1, 3), log_uniform(rng, 120, 1200), fs=sample_rate), samples, padlen=0
        )
    return samples.astype(np.float32), labels
