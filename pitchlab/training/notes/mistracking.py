"""A performance's contour with the faults of a pitch tracker, so that the note network depends on no one tracker."""

from collections.abc import Iterator

import numpy as np
from scipy.special import expit

from pitchlab.contour import Track
from pitchlab.data.synthetic.synthesis import log_uniform, smooth, wander
from pitchlab.tracking.notes.features import HOP_SECONDS
from pitchlab.units import midi_to_hz

_WRONG_SEMITONES = (-12, -12, -12, 12, 12, -19, 19, -24, 7)


def _spans(rng: np.random.Generator, starts: np.ndarray, share: float, longest_frames: int) -> Iterator[slice]:
    """A short run of frames from each of about this `share` of the `starts`."""
    for start in starts[rng.random(len(starts)) < share]:
        first = max(start - int(rng.integers(3)), 0)
        yield slice(first, first + round(log_uniform(rng, 1, longest_frames)))


def mistrack(
    rng: np.random.Generator, midi: np.ndarray, powers: np.ndarray, noise_power: np.ndarray, onsets: np.ndarray
) -> Track:
    """What a tracker might report.

    Args:
        midi: `(notes, frames)`, each note's pitch, held before and after it.
        powers: `(notes, frames)`, each note's power at the microphone. The tracker follows the strongest.
        noise_power: `(frames,)`, the power of all else.
        onsets: The frames at which notes start.
    """
    frames = np.arange(midi.shape[1])
    time = frames * HOP_SECONDS
    # A low pitch takes longer to measure.
    window_frames = int(np.interp(np.median(midi), (30, 55), (8, 3)) * rng.uniform(0.6, 1.5))
    lag = int(rng.choice((-1, 0, 0, 0, 0, 0, 1, 1, 2)))
    heard = np.stack([smooth(row, window_frames + 2) for row in powers]) + 1e-14
    # Some trackers favour a note that is growing over one that rings on.
    weighted = heard * np.clip(heard / np.roll(heard, 3, axis=1), 0.3, 3) ** rng.uniform(-0.3, 1.5)
    late = np.clip(frames - lag, 0, frames[-1])
    followed = weighted.argmax(axis=0)[late]
    pitch, own_power = midi[followed, frames], heard[followed, frames]

    blurred = smooth(pitch, window_frames)
    is_near = np.abs(blurred - pitch) < rng.choice((0.3, 0.7, 1.5))
    pitch = np.where(is_near & (smooth(np.abs(blurred - pitch), 3) < 1), blurred, pitch)
    rivals = rng.uniform(0, 0.6) * (heard.sum(axis=0) - own_power)
    floor = np.percentile(own_power, 90) * 10 ** (rng.uniform(-50, -18) / 10)
    clarity_db = 10 * np.log10(own_power / (noise_power * log_uniform(rng, 0.1, 2) + rivals + floor))
    clarity_db = np.minimum(clarity_db, rng.uniform(5, 20)) + rng.uniform(0.3, 2.5) * wander(rng, time, 0.05)
    pitch += log_uniform(rng, 0.003, 0.04) * rng.standard_normal(len(time)) * (1 + 4 * expit(-clarity_db / 3))

    # Trackers stumble at attacks, and now and then anywhere.
    clumsiness = rng.exponential(0.1) * np.interp(np.median(midi), (30, 55), (2, 1))
    anywhere = rng.integers(len(time), size=8)
    for span in _spans(rng, onsets, 2 * clumsiness, 7):
        clarity_db[span] -= rng.uniform(5, 20)
    for span in _spans(rng, onsets, 2 * clumsiness, 7):
        pitch[span] += rng.normal(0, 0.6) * np.hanning(len(pitch[span]) + 2)[1:-1]
    for span in _spans(rng, onsets, clumsiness, 4):
        pitch[span] += rng.integers(-5, 6)
    for span in _spans(rng, anywhere, clumsiness, 20):
        clarity_db[span] -= rng.uniform(5, 20)
    for span in _spans(rng, np.append(onsets, anywhere), 0.6 * clumsiness, 35):
        pitch[span] += rng.choice(_WRONG_SEMITONES)
        clarity_db[span] -= rng.uniform(0, 8)

    voiced = clarity_db > 0
    is_lost = clarity_db < -rng.uniform(0, 25)
    guesses = log_uniform(rng, 0.1, 10) * (wander(rng, time, 0.08) + rng.random() * rng.standard_normal(len(time)))
    frequency = midi_to_hz(pitch + is_lost * guesses)
    confidence = expit(clarity_db / rng.uniform(1.5, 6) + rng.normal(0, 0.5)) * rng.uniform(0.85, 1)
    # Many outside trackers give no guess, or no confidence.
    return Track(
        time, frequency * (voiced | (rng.random() < 0.75)), confidence if rng.random() < 0.8 else 1.0 * voiced, voiced
    )
