"""What the note network reads: how the spectrum and the contour move, every 10 ms."""

from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pitchlab.audio.samples import resample_blocks
from pitchlab.contour import Track
from pitchlab.units import hz_to_midi, midi_to_hz

HOP_SECONDS = 0.01
"""Notes are found on this grid, so a count of frames in this package is in hundredths of a second."""
SAMPLE_RATE = 16_000
FEATURE_COUNT = 79

_HOP_SAMPLES = 160
# The short window places an attack, and the long one separates the partials of a bass.
_SHORT_SAMPLES, _LONG_SAMPLES = 384, 1024
_BAND_EDGES_HZ = np.array([20, 170, 340, 550, 800, 1150, 1600, 2200, 3000, 4000, 5300, 7000])
_WIDE_BAND_EDGES_HZ = np.array([20, 170, 400, 900, 1800, 3500, 7000])
_PARTIALS = np.arange(1, 7)
# The partials are also read at the pitch of these frames around, which shows a note before the tracker turns to it.
_PITCH_SHIFTS_FRAMES = (0, 4, 9, -5)
_SILENCE_POWER = 1e-20
_STEADY_SEMITONES = 0.5


def neighbourhoods(values: np.ndarray, before: int, after: int) -> np.ndarray:
    """`(frames, ..., before + 1 + after)`: each frame with those around it, the first and last being repeated."""
    padding = [(before, after)] + [(0, 0)] * (values.ndim - 1)
    return sliding_window_view(np.pad(values, padding, mode="edge"), before + 1 + after, axis=0)


def _shifted(values: np.ndarray, frames: int | np.ndarray) -> np.ndarray:
    """The values that lie so many `frames` later."""
    return values[np.clip(np.arange(len(values)) + frames, 0, len(values) - 1)]


def held_pitch(track: Track) -> tuple[np.ndarray, np.ndarray]:
    """The contour as MIDI numbers, and where it has a pitch. Elsewhere it holds the nearest one.

    A best guess that holds still is a pitch, however unsure the tracker is, as it may be of a fading string.
    """
    midi = hz_to_midi(np.clip(track.frequency, 8.2, 12_500))
    is_steady = np.ptp(neighbourhoods(midi, 2, 2), axis=1) < _STEADY_SEMITONES
    pitched = (track.voiced | is_steady) & (track.frequency > 0)
    if not len(frames := np.flatnonzero(pitched)):
        return midi, pitched
    return midi[frames[np.searchsorted((frames[:-1] + frames[1:]) / 2, np.arange(len(midi)))]], pitched


def _frames(blocks: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
    """Successive `(frames, samples)`, each piece starting with the last two frames of the one before."""
    pending = np.zeros(_LONG_SAMPLES // 2 + 2 * _HOP_SAMPLES, dtype=np.float32)  # centres frame k on k hops
    for block in chain(blocks, [np.zeros(_LONG_SAMPLES // 2, dtype=np.float32)]):
        pending = np.concatenate([pending, block], dtype=np.float32)
        while len(pending) >= _LONG_SAMPLES + 2 * _HOP_SAMPLES:
            frames = sliding_window_view(pending, _LONG_SAMPLES)[::_HOP_SAMPLES][:200]
            yield frames
            pending = pending[(len(frames) - 2) * _HOP_SAMPLES :]


def _spectra(frames: np.ndarray) -> np.ndarray:
    """Scaled so that their powers add up to the mean square of the samples."""
    window = np.hanning(frames.shape[1]).astype(np.float32)
    window *= np.sqrt(2 / len(window) / np.sum(window**2))
    return np.fft.rfft((frames - frames.mean(axis=1, keepdims=True)) * window)


def _bands(powers: np.ndarray, edges_hz: np.ndarray) -> np.ndarray:
    edges = np.round(edges_hz * 2 * (powers.shape[1] - 1) / SAMPLE_RATE).astype(int)
    return np.add.reduceat(powers[:, : edges[-1]], edges[:-1], axis=1)


def measure_powers(blocks: Iterable[np.ndarray], sample_rate: int, midi: np.ndarray) -> np.ndarray:
    """`(frames, measures)` for a recording that comes as successive mono blocks, and its `held_pitch`."""
    pitches_hz = midi_to_hz(np.stack([_shifted(midi, shift) for shift in _PITCH_SHIFTS_FRAMES], axis=1))
    pieces, done = [], 0
    margin = (_LONG_SAMPLES - _SHORT_SAMPLES) // 2
    for frames in _frames(resample_blocks(blocks, sample_rate, SAMPLE_RATE)):
        short, spectra = np.abs(_spectra(frames[2:, margin:-margin])) ** 2, _spectra(frames)
        magnitudes = np.abs(spectra)
        powers = magnitudes[2:] ** 2
        # A steady partial turns by the same angle in every hop. A string that is struck again does not.
        directions = spectra * (1 / (magnitudes + np.float32(1e-15)))
        surprise = np.abs(spectra[2:] - spectra[1:-1] * directions[1:-1] * directions[:-2].conj()) ** 2
        # Growth beyond the neighbouring bins, so that vibrato is none (Böck and Widmer, 2013).
        before = np.maximum(np.maximum(magnitudes[:-2, :-2], magnitudes[:-2, 2:]), magnitudes[:-2, 1:-1])
        growth = np.pad(np.maximum(magnitudes[2:, 1:-1] - before, 0) ** 2, ((0, 0), (1, 1)))

        rows = np.arange(len(powers))
        bins_a_partial = pitches_hz[np.minimum(done + rows, len(midi) - 1), :, None] * _LONG_SAMPLES / SAMPLE_RATE
        on_partials, between = (
            powers[rows[:, None, None], np.minimum(np.round(bins_a_partial * numbers).astype(int), _LONG_SAMPLES // 2)]
            for numbers in (_PARTIALS, _PARTIALS - 0.5)
        )
        wide = [_bands(each, _WIDE_BAND_EDGES_HZ) for each in (powers, surprise, growth)]
        partials = [on_partials.sum(axis=2), between[:, 0].sum(axis=1, keepdims=True), on_partials[:, 0, :3]]
        pieces.append(np.concatenate([_bands(short, _BAND_EDGES_HZ), *wide, *partials], axis=1))
        done += len(rows)
    return np.concatenate(pieces)


def levels_db(powers: np.ndarray) -> np.ndarray:
    """Each frame's level relative to full scale, from `measure_powers`."""
    return 10 * np.log10(powers[:, : len(_BAND_EDGES_HZ) - 1].sum(axis=1) + _SILENCE_POWER)


def _squashed(values: np.ndarray, scale: float) -> np.ndarray:
    """Proportional up to about `scale`, and logarithmic beyond."""
    return np.arcsinh(values / scale)


def _rise(values_db: np.ndarray) -> np.ndarray:
    return _squashed(_shifted(values_db, 1) - _shifted(values_db, -1), 3)


def _sound_features(powers: np.ndarray, pitched: np.ndarray) -> list[np.ndarray]:
    level_db = levels_db(powers)
    nearby_db, phrase_db = (neighbourhoods(level_db, reach, reach).max(axis=1) for reach in (15, 150))
    loud_db = np.percentile(level_db[pitched] if pitched.any() else level_db, 95)
    # What lies this far below the sounds around is masked, so a clean recording looks like any other.
    floor_db = np.maximum(nearby_db - 60, loud_db - 80)[:, None]
    powers_db = 10 * np.log10(powers + 10 ** (floor_db / 10))
    sizes = [len(_BAND_EDGES_HZ) - 1, *[len(_WIDE_BAND_EDGES_HZ) - 1] * 3, len(_PITCH_SHIFTS_FRAMES), 1]
    short, wide, surprise, growth, partials, between, lowest = np.split(powers_db, np.cumsum(sizes), axis=1)
    total_db = 10 * np.log10((10 ** (wide / 10)).sum(axis=1, keepdims=True))
    brightness_db = short.mean(axis=1)
    return [
        _rise(short),
        _rise(wide),
        _rise(lowest),
        (wide - nearby_db[:, None]) / 20 + 1.3,
        np.maximum(surprise - wide, -40) / 10 + 1,
        np.maximum(growth - wide, -40) / 12 + 1.5,
        _squashed(partials[:, 1:] - partials[:, :1], 6),
        np.maximum(np.column_stack([partials[:, :1], between, lowest]) - total_db, -50) / 15 + 1,
        np.abs(_rise(short)).mean(axis=1),
        _squashed(brightness_db - neighbourhoods(brightness_db, 12, 12).mean(axis=1), 2),
        _rise(np.maximum(level_db, floor_db[:, 0])),
        _squashed(np.maximum(level_db - nearby_db, -50), 4) + 1,
        np.maximum(level_db - phrase_db, -60) / 15 + 1,
        np.clip(nearby_db - loud_db, -60, 6) / 15 + 0.5,
    ]


def _contour_features(track: Track, midi: np.ndarray, pitched: np.ndarray) -> list[np.ndarray]:
    step = midi - _shifted(midi, -1)
    within_octave = (step + 6) % 12 - 6
    features = [track.voiced, pitched, track.confidence, (midi - 60) / 18, _squashed(step, 1), np.abs(step) > 11]
    features += [_squashed(within_octave, 0.15), _squashed(np.abs(within_octave), 0.15)]
    # The pitch before against the pitch after: over 30 ms for a run, and over a period of vibrato for a held note.
    unfolded = np.cumsum(within_octave)
    for reach in (3, 7, 18, 35):
        middles = np.sort(neighbourhoods(unfolded.astype(np.float32), 0, reach - 1), axis=1)
        after = middles[:, reach // 4 : reach - reach // 4].mean(axis=1)
        before = _shifted(after, -reach)
        features += [_squashed(np.abs(after - before), 0.5), _squashed(after - before, 0.5)]
        features += [_squashed(unfolded - after, 0.5), _squashed(unfolded - before, 0.5)]
    is_wide = np.ptp(neighbourhoods(midi, 2, 2), axis=1)
    off_median = midi - np.median(neighbourhoods(midi, 12, 12), axis=1)
    return [*features, _squashed(is_wide, 0.3), _squashed(off_median, 2), _squashed(np.abs(off_median), 1)]


def note_features(powers: np.ndarray, track: Track, midi: np.ndarray, pitched: np.ndarray) -> np.ndarray:
    """`(features, frames)`, which do not depend on the recording's gain. All arguments have the same frames."""
    columns = [*_sound_features(powers, pitched), *_contour_features(track, midi, pitched)]
    return np.column_stack(columns).astype(np.float32).T
