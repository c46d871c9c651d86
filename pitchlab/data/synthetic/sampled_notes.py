"""One recorded note, and the measurement of its pitch contour."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from pitchlab.analysers.yin import yin
from pitchlab.contour import Labels
from pitchlab.units import db_to_amplitude

HOP_SECONDS = 0.01
LONGEST_SECONDS = 4.0
_SHORTEST_SECONDS = 0.08
_PIANO_RANGE_HZ = (26.0, 4400.0)
_SEARCHED_CENTS = np.arange(-90, 91, 5)
_WINDOW_PERIODS = 5
_SHORTEST_WINDOW_SECONDS = 0.025
# In multiples of the pitch. Below lies the thump of an attack, and above, a stiff string's partials are sharp.
_BAND = (0.28, 12.5)
_LEAST_CORRELATION = 0.7
_ONSET_DB, _AUDIBLE_DB, _GONE_DB = -30, -40, -50
_ATTACK_SECONDS = 0.06


@dataclass(frozen=True)
class NoteRecording:
    """A note as it was found."""

    instrument: str
    samples: np.ndarray
    nominal_hz: float | None


@dataclass(frozen=True, eq=False)
class SampledNote:
    """A note from its onset on, with an RMS of 1 where it is loudest."""

    instrument: str
    samples: np.ndarray
    labels: Labels

    @cached_property
    def pitch_hz(self) -> float:
        return float(np.median(self.labels.f0_hz[self.labels.known & (self.labels.f0_hz > 0)]))

    @cached_property
    def dies_away(self) -> bool:
        """True of a plucked or struck note, whose second half is much weaker than its first."""
        first, second = np.array_split(self.samples, 2)
        return bool(second.std() < 0.6 * first.std())


def _frames(samples: np.ndarray, sample_rate: int, pitch_hz: float) -> tuple[np.ndarray, np.ndarray]:
    """Windowed frames `(frames, samples)`, one centred on every hop, and the window."""
    half = round(max(_WINDOW_PERIODS / pitch_hz, _SHORTEST_WINDOW_SECONDS) * sample_rate / 2)
    centres = np.arange(0, len(samples), HOP_SECONDS * sample_rate).astype(np.intp)
    frames = np.lib.stride_tricks.sliding_window_view(np.pad(samples, half), 2 * half + 1)[centres]
    window = np.hanning(2 * half + 1).astype(np.float32)
    return (frames - frames.mean(axis=1, keepdims=True)) * window, window


def _correlations(samples: np.ndarray, sample_rate: int, pitch_hz: float, periods: np.ndarray) -> np.ndarray:
    """`(frames, lags)`: the autocorrelation at these multiples of the period, which need not be whole samples."""
    frames, window = _frames(samples, sample_rate, pitch_hz)
    size = fft.next_fast_len(2 * len(window), real=True)
    multiples = fft.rfftfreq(size, 1 / sample_rate) / pitch_hz
    cosines = np.cos(2 * np.pi * multiples[:, None] * periods).astype(np.float32)
    in_band = (multiples > _BAND[0]) & (multiples < _BAND[1])
    power = np.abs(fft.rfft(frames, size)[:, in_band]) ** 2
    window_power = np.abs(fft.rfft(window, size)) ** 2
    window_power[0] /= 2  # every other bin stands for its mirror image too
    taper = window_power @ cosines / window_power.sum()
    return power @ cosines[in_band] / (power.sum(axis=1, keepdims=True) + 1e-20) / taper


def _contour(samples: np.ndarray, sample_rate: int, nominal_hz: float) -> tuple[np.ndarray, np.ndarray]:
    """Each frame's pitch near the nominal one, and whether the frame is clearly periodic there."""
    correlation = _correlations(samples, sample_rate, nominal_hz, 2 ** (-_SEARCHED_CENTS / 1200))
    best = correlation.argmax(axis=1)
    inner = best.clip(1, len(_SEARCHED_CENTS) - 2)
    before, peak, after = np.take_along_axis(correlation, inner[:, None] + [-1, 0, 1], axis=1).T
    shift = np.clip(0.5 * (before - after) / np.minimum(before - 2 * peak + after, -1e-9), -1, 1)
    cents = np.interp(inner + shift, np.arange(len(_SEARCHED_CENTS)), _SEARCHED_CENTS)
    return nominal_hz * 2 ** (cents / 1200), (best == inner) & (peak > _LEAST_CORRELATION)


def _is_right_octave(samples: np.ndarray, sample_rate: int, pitch_hz: float, clear: np.ndarray) -> bool:
    """False if a fraction of the period fits as well, or twice the period fits clearly better."""
    lags = np.array([1 / 3, 1 / 2, 1, 2])
    third, half, whole, double = np.median(_correlations(samples, sample_rate, pitch_hz, lags)[clear], axis=0)
    return bool(max(third, half) < whole - 0.03 and double < whole + 0.08)


def _guessed_hz(samples: np.ndarray, sample_rate: int) -> float | None:
    found_hz = yin(samples, sample_rate, np.arange(0, len(samples) / sample_rate, 0.05), *_PIANO_RANGE_HZ)
    return float(np.median(found_hz[found_hz > 0])) if found_hz.any() else None


def measure_note(recording: NoteRecording, sample_rate: int) -> SampledNote | None:
    """The note with its measured contour, or None if its pitch cannot be confirmed."""
    magnitude = np.abs(recording.samples)
    loud = np.flatnonzero(magnitude > magnitude.max(initial=0) * db_to_amplitude(_ONSET_DB))
    if not len(loud) or loud[-1] - loud[0] < _SHORTEST_SECONDS * sample_rate:
        return None
    samples = recording.samples[loud[0] :][: round(LONGEST_SECONDS * sample_rate)]
    nominal_hz = recording.nominal_hz or _guessed_hz(samples, sample_rate)
    if nominal_hz is None or not 20 < nominal_hz < 0.4 * sample_rate:
        return None

    f0_hz, clear = _contour(samples, sample_rate, nominal_hz)
    frames, window = _frames(samples, sample_rate, nominal_hz)
    rms = np.linalg.norm(frames, axis=1) / np.linalg.norm(window)
    audible = rms > rms.max() * db_to_amplitude(_AUDIBLE_DB)
    clear &= audible
    if clear.sum() < max(0.6 * audible.sum(), _SHORTEST_SECONDS / HOP_SECONDS):
        return None
    if not _is_right_octave(samples, sample_rate, float(np.median(f0_hz[clear])), clear):
        return None

    time = np.arange(len(f0_hz)) * HOP_SECONDS
    # The attack belongs to the note, though it has no pitch of its own yet; nor has a window that overhangs the end.
    overhang_seconds = len(window) / sample_rate / 4
    at_an_end = (time < max(_ATTACK_SECONDS, overhang_seconds)) | (time > time[-1] - overhang_seconds)
    trusted = clear & ~at_an_end if (clear & ~at_an_end).any() else clear
    f0_hz = np.interp(time, time[trusted], f0_hz[trusted])
    gone = (rms < rms.max() * db_to_amplitude(_GONE_DB)) & (time > time[rms.argmax()])
    labels = Labels(time, np.where(gone, 0.0, f0_hz), clear | gone | (at_an_end & audible))
    return SampledNote(recording.instrument, (samples / rms.max()).astype(np.float32), labels)
