"""Where errors fall: by kind, by pitch, and by voicing threshold."""

import numpy as np

from pitchlab.contour import Track
from pitchlab.evaluation.metrics import TOLERANCE_CENTS, AlignedFrames
from pitchlab.units import hz_to_cents

ERROR_KINDS = ("voice missed", "false alarm", "slightly off", "octave up", "octave down", "far off")
BAND_EDGES_HZ = 25 * 2 ** np.arange(0, 8.5, 0.5)
# Even in log odds, since trackers put their useful thresholds anywhere from 0.005 to 0.99.
THRESHOLDS = np.round(1 / (1 + np.exp(-np.linspace(-7, 7, 71))), 4)
_SLIGHT_CENTS = 200


def error_kinds(frames: AlignedFrames) -> np.ndarray:
    """Frames of each of `ERROR_KINDS`. Together they are all the frames that overall accuracy counts as wrong."""
    error_cents = frames.error_cents
    missed = frames.true_voiced & ~frames.voiced
    wrong = frames.true_voiced & frames.voiced & frames.is_wrong
    slight = wrong & (np.abs(error_cents) < _SLIGHT_CENTS)
    octaves = wrong & (np.abs(error_cents - 1200 * np.round(error_cents / 1200)) < TOLERANCE_CENTS)
    false_alarms = frames.voiced & ~frames.true_voiced
    up, down = octaves & (error_cents > 0), octaves & (error_cents < 0)
    return np.sum([missed, false_alarms, slight, up, down, wrong & ~slight & ~octaves], axis=1)


def pitch_bands(frames: AlignedFrames) -> np.ndarray:
    """`(2, bands)`: truly voiced frames between each two of `BAND_EDGES_HZ`, and those with the wrong pitch."""
    wrong = frames.true_voiced & ~(np.abs(frames.error_cents) < TOLERANCE_CENTS)
    edges = hz_to_cents(BAND_EDGES_HZ)
    return np.array([np.histogram(frames.true_cents[chosen], edges)[0] for chosen in (frames.true_voiced, wrong)])


def threshold_sweep(track: Track, frames: AlignedFrames) -> np.ndarray:
    """`(2, thresholds)`: the numerator and denominator of pitch F1, were voicing decided at each of `THRESHOLDS`."""
    # The frame whose voicing mir_eval holds, with its rounding.
    held = np.searchsorted(track.time.round(10), frames.time.round(10), side="right") - 1
    confidence = track.confidence[held.clip(0)] if len(track) else np.zeros(len(held))
    voiced = (confidence >= THRESHOLDS[:, None]) & (frames.cents != 0)
    right = np.abs(frames.error_cents) < TOLERANCE_CENTS
    return np.array([2 * (voiced & right).sum(axis=1), voiced.sum(axis=1) + frames.true_voiced.sum()])


def out_of_range(frames: AlignedFrames, fmin: float, fmax: float) -> tuple[int, int]:
    """Truly voiced frames, and those of them below `fmin` or above `fmax`."""
    cents = frames.true_cents[frames.true_voiced]
    return len(cents), int(np.sum((cents < hz_to_cents(fmin)) | (cents > hz_to_cents(fmax))))
