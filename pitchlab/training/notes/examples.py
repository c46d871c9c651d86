"""One training example: a performance in a room and in noise, as the network's features and targets."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.signal import fftconvolve

from pitchlab.contour import Track
from pitchlab.data.augment.channel import band_gains, colouring_gains, filtered
from pitchlab.data.augment.noise import Noise
from pitchlab.data.augment.rooms import Rooms
from pitchlab.data.pools import Excerpt
from pitchlab.data.synthetic.performances import Performance, is_plucked, play_built_in, play_samples, sing
from pitchlab.data.synthetic.sampled_notes import SampledNote
from pitchlab.data.synthetic.synthesis import log_uniform, smooth, wander, weighted_index
from pitchlab.tracking.notes.features import HOP_SECONDS, SAMPLE_RATE, held_pitch, measure_powers, note_features
from pitchlab.training.notes.mistracking import mistrack
from pitchlab.units import db_to_amplitude, hz_to_midi, midi_to_hz

PHRASE_SECONDS = 6.0
FRAMES = round(PHRASE_SECONDS / HOP_SECONDS)
_HOP_SAMPLES = round(HOP_SECONDS * SAMPLE_RATE)
_ONSET_REACH_FRAMES = 2
_FULL_WEIGHT_NOTES = 30

Instrument = Sequence[SampledNote]


def player_kind(instrument: Instrument) -> str:
    """One of "bass", "struck" and "sustained"."""
    pitches_hz = [note.pitch_hz for note in instrument]
    if min(pitches_hz) < 55 and max(pitches_hz) < 500:
        return "bass"
    return "struck" if is_plucked(instrument) else "sustained"


def _frame_powers(samples: np.ndarray) -> np.ndarray:
    """The mean square of each hop."""
    return (np.pad(samples, (0, -len(samples) % _HOP_SAMPLES)).reshape(-1, _HOP_SAMPLES) ** 2).mean(axis=1)


def _amplified(rng: np.random.Generator, samples: np.ndarray) -> np.ndarray:
    """Through a compressor, which flattens attacks, and an amplifier that may distort."""
    level = smooth(_frame_powers(samples), int(rng.integers(5, 15)))
    gain = (np.roll(level, 2) / level.max() + 0.003) ** -rng.uniform(0, 0.4)
    samples = samples * np.interp(np.arange(len(samples)) / _HOP_SAMPLES - 0.5, np.arange(len(gain)), gain)
    return np.tanh(samples * log_uniform(rng, 0.1, 3) / samples.std()).astype(np.float32)


def _swayed(rng: np.random.Generator, samples: np.ndarray) -> np.ndarray:
    """With the reflection of a player who moves, so that partials fade out and return within a note."""
    positions, hops = np.arange(len(samples)), np.arange(FRAMES + 1)
    swaying = log_uniform(rng, 5e-5, 8e-4) * wander(rng, hops * HOP_SECONDS, rng.uniform(0.15, 0.6))
    delays = np.interp(positions / _HOP_SAMPLES, hops, (rng.uniform(0.003, 0.02) + swaying) * SAMPLE_RATE)
    return (samples + rng.uniform(0.5, 1) * np.interp(positions - delays, positions, samples)).astype(np.float32)


def _stray_tone(rng: np.random.Generator, performance: Performance) -> tuple[np.ndarray, float]:
    """A brief hum, squeak or far voice that is no part of the melody, with an RMS of 1; and its pitch."""
    time, score = np.arange(len(performance.samples)) / SAMPLE_RATE, performance.score
    rests = np.flatnonzero(score.gaps > 0.5)
    start = score.onsets[rng.choice(rests)] - rng.uniform(0.4, 1.2) if len(rests) else -1
    during = (time >= start) & (time < start + rng.uniform(0.06, 0.35))
    midi, samples = rng.uniform(33, 95), np.zeros(len(time), dtype=np.float32)
    phase, slope = 2 * np.pi * midi_to_hz(midi) * time[during], rng.uniform(0.5, 3)
    samples[during] = sum(np.sin(k * phase) / k**slope for k in (1, 2, 3)) * np.hanning(during.sum()) ** 0.3
    return samples, midi


@dataclass(frozen=True)
class Studio:
    """Everything that phrases are made from."""

    shares: dict[str, float]
    """How often each kind of player comes: "voice", "built_in", or a `player_kind`."""
    instruments: dict[str, list[Instrument]]
    rooms: Rooms
    noises: Sequence[Noise]

    def perform(self, rng: np.random.Generator) -> Performance:
        kind = list(self.shares)[weighted_index(rng, list(self.shares.values()))]
        if kind in ("voice", "built_in"):
            return (sing if kind == "voice" else play_built_in)(rng, PHRASE_SECONDS, SAMPLE_RATE)
        weights = [min(len(instrument), _FULL_WEIGHT_NOTES) for instrument in self.instruments[kind]]
        return play_samples(rng, self.instruments[kind][weighted_index(rng, weights)], PHRASE_SECONDS, SAMPLE_RATE)

    def record(self, rng: np.random.Generator, performance: Performance) -> tuple[np.ndarray, Track]:
        """The samples at the microphone, and a tracker's contour of them."""
        samples, score = performance.samples, performance.score
        powers = performance.powers[:, : 2 * FRAMES : 2] + performance.powers[:, 1 : 2 * FRAMES : 2]
        if rng.random() < 0.2:
            samples = _amplified(rng, samples)
        if rng.random() < 0.35:
            samples = _swayed(rng, samples)
        if rng.random() < 0.7:
            room = self.rooms.draw(rng, SAMPLE_RATE).with_more_reverb(rng.uniform(-6, 15), SAMPLE_RATE)
            samples = room.apply(samples)
            powers = fftconvolve(powers, _frame_powers(room.response)[None], axes=1)[:, :FRAMES].clip(0)
        if rng.random() < 0.7:
            band = band_gains(log_uniform(rng, 15, 150), log_uniform(rng, 1500, 20_000), int(rng.integers(1, 9)))
            samples = filtered(samples, SAMPLE_RATE, band * colouring_gains(rng, 4))
        samples, powers = samples / samples.std(), powers / powers.sum(axis=0).mean()

        # Outside its own frames, a note that still rings keeps its key.
        is_own = performance.note[: 2 * FRAMES : 2] == np.arange(len(score))[:, None]
        midi = np.where(is_own, performance.midi[: 2 * FRAMES : 2], score.midi[:, None])
        if rng.random() < 0.4:
            stray, stray_midi = _stray_tone(rng, performance)
            stray *= db_to_amplitude(rng.uniform(-42, -20))
            samples = samples + stray
            # A tracker may be as sure of it as of a loud note.
            powers = np.vstack([powers, _frame_powers(stray) * 30 * (powers.sum(axis=0) < 0.01)])
            midi = np.vstack([midi, np.full(FRAMES, stray_midi)])

        noise = self.noises[int(rng.integers(len(self.noises)))].draw(rng, Excerpt("phrase", samples), SAMPLE_RATE)
        noise = noise / noise.std() * db_to_amplitude(-rng.triangular(5, 35, 85))
        onsets = np.round(score.onsets / HOP_SECONDS).astype(int)
        return (samples + noise).astype(np.float32), mistrack(rng, midi, powers, _frame_powers(noise), onsets)

    def example(self, rng: np.random.Generator) -> np.ndarray:
        """`(features + 3, frames)`: the network's inputs, and then the targets of its outputs."""
        performance = self.perform(rng)
        samples, track = self.record(rng, performance)
        midi, pitched = held_pitch(track)
        features = note_features(measure_powers([samples], SAMPLE_RATE, midi)[:FRAMES], track, midi, pitched)

        score = performance.score
        onset = np.maximum(1 - np.abs(track.time - score.onsets[:, None]) / HOP_SECONDS / _ONSET_REACH_FRAMES, 0)
        note = np.maximum(np.searchsorted(score.onsets, track.time + HOP_SECONDS / 2) - 1, 0)
        sounding = (track.time + HOP_SECONDS / 2 >= score.onsets[note]) & (track.time < score.offsets[note])
        # Over a period of vibrato the contour must average to the key. A scoop or a wrong octave does not.
        error = hz_to_midi(track.frequency.clip(1)) - score.midi[note]
        is_near = sounding & (np.abs(error) < 1.8)
        mean_error = smooth(error * is_near, 31) / (smooth(1.0 * is_near, 31) + 1e-9)
        swing = np.bincount(note, np.abs(error) * is_near) / (np.bincount(note, is_near) + 1e-9)
        on_pitch = is_near & (np.abs(mean_error) < 0.35) & (np.abs(error) < 0.15 + 1.6 * swing[note])
        return np.vstack([features, onset.max(axis=0), sounding, on_pitch]).astype(np.float16)
