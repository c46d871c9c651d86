"""The metrics of one comparison: the built-in ones, and the user's own functions of a clip's labels and track."""

import copy
import math
from dataclasses import dataclass, fields

import numpy as np

from pitchlab import extensions
from pitchlab.contour import Labels, Track
from pitchlab.errors import PitchlabError
from pitchlab.evaluation.metrics import LOWER_IS_BETTER, METRICS, Counts, score_arrays

_COUNT_COLUMNS = len(fields(Counts))
_TITLES = {
    "rpa": "Raw pitch accuracy",
    "rca": "Raw chroma accuracy",
    "pitch_f1": "Pitch F1",
    "overall_accuracy": "Overall accuracy",
    "voicing_recall": "Voicing recall",
    "voicing_false_alarm": "Voicing false alarms",
    "voicing_error": "Voicing errors",
    "rpa_10": "RPA at 10 cents",
    "rpa_25": "RPA at 25 cents",
    "rpa_100": "RPA at 100 cents",
    "detection_rate": "Detection rate (5%)",
    "octave_error": "Octave errors",
    "gross_pitch_error": "Gross pitch errors (0.625 ms)",
    "fine_pitch_error_hz": "Fine pitch error (Hz)",
    "fine_pitch_deviation_hz": "Fine pitch deviation (Hz)",
    "mean_cents_error": "Mean error (cents)",
    "log_f0_rmse": "Log-F0 RMSE",
    "rpa_200": "RPA at 200 cents",
    "rca_100": "RCA at 100 cents",
    "raw_log_f0_rmse": "Raw log-F0 RMSE",
    "voicing_precision": "Voicing precision",
    "voicing_f1": "Voicing F1",
    "f0_frame_error": "F0 frame error",
    "gross_pitch_error_20": "Gross pitch errors (20%)",
}


@dataclass(frozen=True)
class MetricSet:
    """A clip's sums are its `Counts`, then two for each own metric: its value and 1, or zeros where it is undefined.

    So own metrics add up over clips as the others do, and share their intervals and tests.
    """

    own: tuple[str, ...] = ()
    """Functions, each named MODULE:NAME."""

    @property
    def names(self) -> tuple[str, ...]:
        return *METRICS, *self.own

    @property
    def identity(self) -> list[tuple[str, str]]:
        """Changes with the code of the own metrics."""
        return [(name, extensions.code_hash(name)) for name in self.own]

    def title(self, name: str) -> str:
        return _TITLES.get(name, name)

    def lower_is_better(self, name: str) -> bool:
        if name in self.own:
            return bool(getattr(extensions.load(name), "lower_is_better", False))
        return name in LOWER_IS_BETTER

    def merit(self, values: np.ndarray, name: str) -> np.ndarray:
        """A metric's values turned so that higher is better, with NaN the worst of all."""
        signed = -np.asarray(values) if self.lower_is_better(name) else np.asarray(values)
        return np.where(np.isnan(signed), -np.inf, signed)

    def own_sums(self, labels: Labels, track: Track, clip_name: str) -> list[float]:
        sums = []
        for name in self.own:
            function = extensions.load(name)
            try:
                value = float(function(copy.deepcopy(labels), copy.deepcopy(track)))  # It may work in place.
            except Exception as error:
                raise PitchlabError(
                    f"the metric {name} failed on {clip_name} ({type(error).__name__}: {error}). "
                    "It must take (labels, track) and return a number, or NaN for a clip that does not count."
                ) from error
            sums += [value, 1.0] if math.isfinite(value) else [0.0, 0.0]
        return sums

    def of(self, sums: np.ndarray) -> dict[str, np.ndarray]:
        """Every metric by name: `(..., sums)` gives one `(...)` array each."""
        totals, clip_counts = sums[..., _COUNT_COLUMNS::2], sums[..., _COUNT_COLUMNS + 1 :: 2]
        means = totals / np.where(clip_counts > 0, clip_counts, np.nan)
        return score_arrays(sums[..., :_COUNT_COLUMNS]) | dict(zip(self.own, np.moveaxis(means, -1, 0), strict=True))
