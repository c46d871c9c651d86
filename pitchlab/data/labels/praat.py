"""Labels from Praat's Pitch and PitchTier objects."""

import numpy as np

from pitchlab.contour import Labels
from pitchlab.data.labels.formats import unvoiced_in_gaps
from pitchlab.data.labels.pitch_file import UNKNOWN_GAPS, PitchFile
from pitchlab.data.labels.praat_values import PraatValues
from pitchlab.errors import PitchlabError

# A gap longer than this is a pause rather than a consonant or a few removed points.
_PAUSE_SECONDS = 0.25
_SAME_PITCH_SEMITONES = 0.5
_LONGEST_DENSE_STEP_SECONDS = 0.025


def read_praat(values: PraatValues, from_tracker: bool = False) -> PitchFile:
    """`from_tracker` says that the file is as `pitchlab track` wrote it: Praat drops our comment when it saves."""
    if values.kind in ("Pitch", "Pitch 1"):
        return PitchFile(_read_pitch(values), from_tracker=from_tracker)
    if values.kind != "PitchTier":
        raise PitchlabError("is no Pitch or PitchTier. In Praat save one Pitch object, or choose 'Down to PitchTier'")
    with values.reading("points"):
        span = values.number(), values.number()
        points = np.array([(values.number(), values.number()) for _ in range(values.count())]).reshape(-1, 2)
    time, f0_hz = points[:, 0], np.maximum(points[:, 1], 0)
    if not np.isfinite([*span, points.sum()]).all() or (np.diff(time) <= 0).any():
        raise PitchlabError("has points whose times do not rise. Save it again from Praat")
    if not len(time):
        return PitchFile(Labels.complete(np.array(span), np.zeros(2)), from_tracker=from_tracker)
    labels = unvoiced_in_gaps(time, f0_hz, span, always=True)
    if from_tracker or len(time) < 2 or not f0_hz.all():
        return PitchFile(labels, from_tracker=from_tracker)
    # Each frame that was added lies before the first point, between two, or after the last.
    may_be_voiced = np.r_[False, _may_be_voiced(time, f0_hz), False][np.searchsorted(time, labels.time)]
    known = (labels.f0_hz > 0) | ~may_be_voiced
    return PitchFile(Labels(labels.time, labels.f0_hz, known), remarks=() if known.all() else (UNKNOWN_GAPS,))


def _may_be_voiced(time: np.ndarray, f0_hz: np.ndarray) -> np.ndarray:
    """For each step between two points: whether a gap there may be the line that Praat shows, rather than a silence.

    A PitchTier has no word for unvoiced, so frames without a pitch look just like points that a user removed.
    """
    steps = np.diff(time)
    step = np.quantile(steps, 0.5, method="lower")
    is_whole = np.abs(steps / step - np.round(steps / step)) < 0.05
    is_even = np.mean(np.abs(steps / step - 1) < 0.01) > 0.5
    is_short = steps <= _PAUSE_SECONDS
    is_level = np.abs(12 * np.diff(np.log2(f0_hz))) < _SAME_PITCH_SEMITONES
    if not is_even and step > _LONGEST_DENSE_STEP_SECONDS:  # stylized, or drawn by hand
        return np.ones(len(steps), dtype=bool)
    has_added_points = is_even and not is_whole.all()
    if has_added_points or _is_rounded_as_ours(f0_hz):
        return is_short | is_level | ~is_whole
    return is_short & is_level


def _is_rounded_as_ours(f0_hz: np.ndarray) -> bool:
    """Whether most values have the three decimals of `pitchlab track`. If so, it was saved again after editing."""
    return bool(np.mean((f0_hz == f0_hz.round(3)) & (f0_hz != f0_hz.round(2))) > 0.5)


def _read_pitch(values: PraatValues) -> Labels:
    """A frame's first candidate is its pitch, and Praat takes one at or above the ceiling for unvoiced."""
    with values.reading("frames"):
        values.number(), values.number()  # the time domain
        frame_count = values.count()
        hop_seconds, first_seconds, ceiling_hz = values.number(), values.number(), values.number()
        values.count(2)  # the largest number of candidates
        f0_hz = np.array([_first_candidate(values) for _ in range(frame_count)])
        if not (hop_seconds > 0 and np.isfinite(first_seconds + hop_seconds)):
            raise ValueError
    time = first_seconds + hop_seconds * np.arange(frame_count)
    return Labels.complete(time, np.where((f0_hz > 0) & (f0_hz < ceiling_hz), f0_hz, 0.0))


def _first_candidate(values: PraatValues) -> float:
    values.number()  # the frame's intensity
    frequencies_and_strengths = [values.number() for _ in range(2 * values.count())]
    return frequencies_and_strengths[0] if frequencies_and_strengths else 0.0
