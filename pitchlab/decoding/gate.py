"""A noise gate, which keeps a faint talker or a headphone's bleed out of a singer's rests.

A frame's level is that of the 40 ms around it. The recent level is that of the loudest whole second among the last 16.
Against a shorter peak, the soft syllables of a quiet phrase would be lost. Nothing later counts, so a stream agrees
with the whole file.

The recent level is taken before resampling. Of a tone above the model's band, resampling leaves a trace at another
pitch, which a network that ignores the level would voice.
"""

import math

import numpy as np

from pitchlab.decoding.spec import ModelSpec

LEVEL_REACH_SECONDS = 0.02
_AVERAGED_SECONDS = 1.0
_REMEMBERED_SECONDS = 16.0


class Gate:
    """The gate of one recording, which closes `spec.gate_db` below the recent level."""

    def __init__(self, spec: ModelSpec) -> None:
        self.averaged_frames = math.ceil(_AVERAGED_SECONDS / spec.hop_seconds)
        self.remembered_frames = math.ceil(_REMEMBERED_SECONDS / spec.hop_seconds)
        self.power_ratio = 10 ** (-(spec.gate_db or math.inf) / 10)
        self._earlier_powers = np.zeros(self.averaged_frames - 1)
        self._earlier_means = np.zeros(0)

    def closed(self, heard_powers: np.ndarray, given_powers: np.ndarray) -> np.ndarray:
        """Booleans for the recording's next frames, from their `frame_powers` after resampling and before."""
        powers = np.concatenate([self._earlier_powers, given_powers])
        totals = np.concatenate([[0.0], powers.cumsum()])
        own_means = (totals[self.averaged_frames :] - totals[: -self.averaged_frames]) / self.averaged_frames
        means = np.concatenate([self._earlier_means, own_means])
        self._earlier_powers, self._earlier_means = powers[len(given_powers) :], means[-self.remembered_frames :]
        recent = _trailing_max(means, self.remembered_frames)[len(means) - len(own_means) :]
        return heard_powers < self.power_ratio * recent


def frame_powers(audio: np.ndarray, centres: np.ndarray, sample_rate: int) -> np.ndarray:
    """The power around each of these samples. An offset does not count."""
    reach = round(LEVEL_REACH_SECONDS * sample_rate)
    first, end = np.maximum(centres - reach, 0), np.minimum(centres + reach, len(audio))
    # Summing between the windows' edges first is several times as fast as a running sum of all samples.
    edges = np.sort(np.concatenate([first, end]))
    edges = edges[np.append(True, edges[1:] > edges[:-1])]
    samples = audio[: edges[-1]].astype(np.float64)
    totals = np.zeros((2, len(edges)))
    for row, values in enumerate((samples, samples * samples)):
        np.cumsum(np.add.reduceat(values, edges[:-1]), out=totals[row, 1:])
    mean, mean_square = (totals[:, edges.searchsorted(end)] - totals[:, edges.searchsorted(first)]) / (end - first)
    return mean_square - mean * mean


def _trailing_max(values: np.ndarray, width: int) -> np.ndarray:
    """The largest of each value and the `width` - 1 before it, by windows that double."""
    values, covered = values.copy(), 1
    while covered < len(values) and (step := min(covered, width - covered)):
        values[step:], covered = np.maximum(values[step:], values[:-step]), covered + step
    return values
