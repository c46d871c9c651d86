"""The metrics that every method shares, as sums over frames that add up across clips.

An estimate is brought to the labels' times by mir_eval itself, so every figure it defines comes out the same here.
"""

import warnings
from dataclasses import astuple, dataclass, fields
from typing import Self

import numpy as np

from pitchlab.contour import Labels, Track
from pitchlab.units import cents_to_hz

TOLERANCE_CENTS = 50.0
_DETECTION_SHARE = 0.05
_GROSS_SHARE = 0.2
_GROSS_PERIOD_SECONDS = 0.000625  # Kato and Kinnunen's ten samples at 16 kHz

LOWER_IS_BETTER = frozenset(
    {
        "voicing_false_alarm",
        "voicing_error",
        "octave_error",
        "gross_pitch_error",
        "fine_pitch_error_hz",
        "fine_pitch_deviation_hz",
        "mean_cents_error",
        "log_f0_rmse",
        "raw_log_f0_rmse",
        "f0_frame_error",
        "gross_pitch_error_20",
    }
)


@dataclass(frozen=True, eq=False)
class AlignedFrames:
    """Labels and estimate side by side on the scored frames. Cents are above 10 Hz, and 0 means no pitch."""

    time: np.ndarray
    true_cents: np.ndarray
    true_voiced: np.ndarray
    cents: np.ndarray
    voiced: np.ndarray

    @property
    def is_wrong(self) -> np.ndarray:
        """The frames that overall accuracy counts as wrong."""
        return np.where(self.true_voiced, ~(self.voiced & (np.abs(self.error_cents) < TOLERANCE_CENTS)), self.voiced)

    def where(self, chosen: np.ndarray) -> Self:
        return type(self)(*(getattr(self, field.name)[chosen] for field in fields(self)))

    @property
    def error_cents(self) -> np.ndarray:
        """Estimate minus label; NaN, which fails every comparison, where either has no pitch."""
        return np.where(self.true_voiced & (self.cents != 0), self.cents - self.true_cents, np.nan)


@dataclass(frozen=True)
class Counts:
    """Sums over frames. `Counts()` is the zero of `+`."""

    frames: float = 0
    true_voiced: float = 0
    called_voiced: float = 0
    both_voiced: float = 0
    right_pitch: float = 0
    right_pitch_and_voiced: float = 0
    right_chroma: float = 0
    within_10_cents: float = 0
    within_25_cents: float = 0
    within_100_cents: float = 0
    detected: float = 0
    fine: float = 0
    fine_error_hz: float = 0
    fine_squared_error_hz: float = 0
    measured: float = 0
    """Frames voiced on both sides where the estimate has a pitch, over which the next two are summed."""
    error_cents: float = 0
    squared_error_cents: float = 0
    within_200_cents: float = 0
    chroma_within_100_cents: float = 0
    guessed: float = 0
    """Truly voiced frames where the estimate has a pitch, voiced or not, over which the next is summed."""
    guess_squared_error_cents: float = 0
    gross_and_voiced: float = 0
    """Frames voiced on both sides where the pitch is more than 20% off."""

    def __add__(self, other: Self) -> Self:
        return type(self)(*(mine + theirs for mine, theirs in zip(astuple(self), astuple(other), strict=True)))

    def __radd__(self, other: int) -> Self:
        """Lets `sum` start from 0."""
        return self if other == 0 else NotImplemented

    def as_array(self) -> np.ndarray:
        return np.array(astuple(self), dtype=np.float64)


def align(track: Track, labels: Labels) -> AlignedFrames:
    """The estimate at the labels' times, as `mir_eval.melody.evaluate` sees it, less the masked frames."""
    from mir_eval.melody import to_cent_voicing  # Takes a second to import.

    in_recording = labels.time >= 0
    time, known = labels.time[in_recording].astype(np.float64), labels.known[in_recording].astype(bool)
    if not len(time):
        return AlignedFrames(time, time, known, time, known)
    true_hz = np.where(known, labels.f0_hz[in_recording], 0).astype(np.float64)
    own_time, signed_hz = (track.time.astype(np.float64), signed_frequency(track)) if len(track) else (time, 0 * time)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Non-uniform timescale|Mean of empty slice|invalid value")
        true_voiced, true_cents, voiced, cents = to_cent_voicing(time, true_hz, own_time, signed_hz)
    if time[0] > 0:  # mir_eval has repeated the first label at time 0.
        time, known = np.insert(time, 0, 0.0), np.insert(known, 0, known[0])
    return AlignedFrames(time, true_cents, true_voiced > 0, cents, voiced > 0).where(known)


def signed_frequency(track: Track) -> np.ndarray:
    """Hz in mir_eval's convention: negative for the guess on an unvoiced frame, 0 where there is no pitch."""
    frequency = track.frequency.astype(np.float64)
    frequency = np.where(np.isfinite(frequency) & (frequency > 0), frequency, 0.0)
    return np.where(track.voiced, frequency, -frequency)


def all_wrong(labels: Labels) -> AlignedFrames:
    """What a tracker that failed is scored on: no pitch, and the wrong voicing on every frame."""
    truth = align(Track(*np.empty((4, 0))), labels)
    return AlignedFrames(truth.time, truth.true_cents, truth.true_voiced, truth.cents, ~truth.true_voiced)


def count(track: Track, labels: Labels, tolerance_cents: float = TOLERANCE_CENTS) -> Counts:
    """The sums behind every metric, for one clip.

    Args:
        track: The estimate, at any frame times.
        labels: The reference, at whose times the estimate is scored.
        tolerance_cents: A pitch is right if it is less far off than this.

    Returns:
        Sums that add up over clips, and that `scores` turns into metrics.

    Example:
        >>> time = np.array([0.0, 0.01])
        >>> track = Track(time, np.array([220.0, 440.0]), np.ones(2), np.ones(2, dtype=bool))
        >>> scores(count(track, Labels.complete(time, np.array([220.0, 220.0]))))["rpa"]
        0.5
    """
    return count_frames(align(track, labels), tolerance_cents)


def count_frames(frames: AlignedFrames, tolerance_cents: float = TOLERANCE_CENTS) -> Counts:
    error_cents = np.abs(frames.error_cents)
    right = error_cents < tolerance_cents
    off_chroma_cents = np.abs(error_cents - 1200 * np.floor(error_cents / 1200 + 0.5))
    true_hz = cents_to_hz(frames.true_cents)
    hz = true_hz * 2 ** (frames.error_cents / 1200)
    error_hz = np.abs(hz - true_hz)
    fine = np.abs(1 / hz - 1 / true_hz) <= _GROSS_PERIOD_SECONDS
    guessed = ~np.isnan(error_cents)
    measured = frames.voiced & guessed
    per_frame = {
        "frames": np.ones(len(error_cents), dtype=bool),
        "true_voiced": frames.true_voiced,
        "called_voiced": frames.voiced,
        "both_voiced": frames.voiced & frames.true_voiced,
        "right_pitch": right,
        "right_pitch_and_voiced": right & frames.voiced,
        "right_chroma": off_chroma_cents < tolerance_cents,
        "within_10_cents": error_cents < 10,
        "within_25_cents": error_cents < 25,
        "within_100_cents": error_cents < 100,
        "detected": error_hz / true_hz < _DETECTION_SHARE,
        "fine": fine,
        "fine_error_hz": error_hz[fine],
        "fine_squared_error_hz": error_hz[fine] ** 2,
        "measured": measured,
        "error_cents": error_cents[measured],
        "squared_error_cents": error_cents[measured] ** 2,
        "within_200_cents": error_cents < 200,
        "chroma_within_100_cents": off_chroma_cents < 100,
        "guessed": guessed,
        "guess_squared_error_cents": error_cents[guessed] ** 2,
        "gross_and_voiced": frames.voiced & (error_hz / true_hz > _GROSS_SHARE),
    }
    return Counts(**{name: values.sum().item() for name, values in per_frame.items()})


def scores(counts: Counts) -> dict[str, float]:
    """Every metric by name. Shares run from 0 to 1, and a metric with no eligible frame is NaN."""
    return {name: float(value) for name, value in score_arrays(counts.as_array()).items()}


def score_arrays(sums: np.ndarray) -> dict[str, np.ndarray]:
    """`scores` for many at once: `(..., fields of Counts)` gives one `(...)` array a metric."""
    c = Counts(*np.moveaxis(sums, -1, 0))
    false_alarms = c.called_voiced - c.both_voiced
    true_unvoiced = c.frames - c.true_voiced
    voicing_errors = false_alarms + c.true_voiced - c.both_voiced
    with np.errstate(invalid="ignore"):  # 0 / 0 is the NaN we want.
        fine_mean_hz = np.divide(c.fine_error_hz, c.fine)
        fine_variance = np.divide(c.fine_squared_error_hz, c.fine) - fine_mean_hz**2
        return {
            "rpa": np.divide(c.right_pitch, c.true_voiced),
            "rca": np.divide(c.right_chroma, c.true_voiced),
            "pitch_f1": np.divide(2 * c.right_pitch_and_voiced, c.called_voiced + c.true_voiced),
            "overall_accuracy": np.divide(c.right_pitch_and_voiced + true_unvoiced - false_alarms, c.frames),
            "voicing_recall": np.divide(c.both_voiced, c.true_voiced),
            "voicing_false_alarm": np.divide(false_alarms, true_unvoiced),
            "voicing_error": np.divide(voicing_errors, c.frames),
            "rpa_10": np.divide(c.within_10_cents, c.true_voiced),
            "rpa_25": np.divide(c.within_25_cents, c.true_voiced),
            "rpa_100": np.divide(c.within_100_cents, c.true_voiced),
            "detection_rate": np.divide(c.detected, c.true_voiced),
            "octave_error": np.divide(c.right_chroma - c.right_pitch, c.true_voiced),
            "gross_pitch_error": np.divide(c.true_voiced - c.fine, c.true_voiced),
            "fine_pitch_error_hz": fine_mean_hz,
            "fine_pitch_deviation_hz": np.sqrt(np.maximum(fine_variance, 0)),
            "mean_cents_error": np.divide(c.error_cents, c.measured),
            "log_f0_rmse": np.sqrt(np.divide(c.squared_error_cents, c.measured)) * np.log(2) / 1200,
            "rpa_200": np.divide(c.within_200_cents, c.true_voiced),
            "rca_100": np.divide(c.chroma_within_100_cents, c.true_voiced),
            "raw_log_f0_rmse": np.sqrt(np.divide(c.guess_squared_error_cents, c.guessed)) * np.log(2) / 1200,
            "voicing_precision": np.divide(c.both_voiced, c.called_voiced),
            "voicing_f1": np.divide(2 * c.both_voiced, c.called_voiced + c.true_voiced),
            "f0_frame_error": np.divide(voicing_errors + c.gross_and_voiced, c.frames),
            "gross_pitch_error_20": np.divide(c.gross_and_voiced, c.both_voiced),
        }


METRICS = tuple(scores(Counts()))
