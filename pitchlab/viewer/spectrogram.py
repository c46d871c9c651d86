"""The spectrogram in tiles, as a map is served: each level has half the detail in time of the one below."""

import numpy as np

from pitchlab.units import midi_to_hz

TILE_COLUMNS, TILE_ROWS = 256, 480
FINEST_COLUMN_SECONDS = 0.004
LEVELS = 18
_LOWEST_MIDI, _HIGHEST_MIDI = 20, 116
RANGE_HZ = float(midi_to_hz(_LOWEST_MIDI)), float(midi_to_hz(_HIGHEST_MIDI))
_DYNAMIC_RANGE_DB = 70
# Low harmonics need a long window to part them, and high ones a short one to follow vibrato.
_LONG_WINDOW_SECONDS, _SHORT_WINDOW_SECONDS = 0.11, 0.045
_CROSSOVER_MIDI = (45, 69)
_ROW_MIDI = _HIGHEST_MIDI - (np.arange(TILE_ROWS) + 0.5) * (_HIGHEST_MIDI - _LOWEST_MIDI) / TILE_ROWS


def spectrogram_tile(samples: np.ndarray, sample_rate: int, peak: float, level: int, index: int) -> np.ndarray:
    """Shades from 0 to 255, of shape `(rows, columns)` with the highest row first. 255 is a sine at `peak`.

    Each column is one frame at its centre, so every tile costs the same however much time it spans.
    """
    seconds = (index * TILE_COLUMNS + np.arange(TILE_COLUMNS) + 0.5) * FINEST_COLUMN_SECONDS * 2**level
    centres = np.round(seconds * sample_rate).astype(np.int64)
    share = np.interp(_ROW_MIDI, _CROSSOVER_MIDI, (0, 1))
    amplitude = (1 - share) * _amplitudes(samples, sample_rate, centres, _LONG_WINDOW_SECONDS)
    amplitude += share * _amplitudes(samples, sample_rate, centres, _SHORT_WINDOW_SECONDS)
    level_db = 20 * np.log10(amplitude.T / max(peak, 1e-20) + 1e-9)
    return np.round(255 * np.clip(1 + level_db / _DYNAMIC_RANGE_DB, 0, 1)).astype(np.uint8)


def _amplitudes(samples: np.ndarray, sample_rate: int, centres: np.ndarray, window_seconds: float) -> np.ndarray:
    """`(columns, rows)`."""
    width = round(window_seconds * sample_rate)
    frames = np.zeros((len(centres), width), dtype=np.float32)
    for frame, start in zip(frames, centres - width // 2, strict=True):
        piece = samples[max(start, 0) : max(start + width, 0)]
        frame[max(-start, 0) :][: len(piece)] = piece
    window = np.hanning(width).astype(np.float32)
    fft_samples = 2 ** int(np.ceil(np.log2(1.5 * width)))
    spectra = np.abs(np.fft.rfft(frames * (2 * window / window.sum()), fft_samples))
    positions = midi_to_hz(_ROW_MIDI) * fft_samples / sample_rate
    below, share = np.divmod(np.minimum(positions, fft_samples // 2 - 1), 1)
    bins = below.astype(np.intp)
    return (spectra[:, bins] * (1 - share) + spectra[:, bins + 1] * share) * (positions < fft_samples // 2)
