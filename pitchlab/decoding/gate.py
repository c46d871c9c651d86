"""A noise gate, which keeps a faint talker or a headphone's bleed out of a singer's rests.

A frame's level is that of the 40 ms around it. The recent level is that of the loudest whole second among the last 16.
Against a shorter peak, the soft syllables of a quiet phrase would be lost. Nothing later counts, so a stream agrees
with the whole file.
"""

import math

import numpy as np

from pitchlab.decoding.spec import ModelSpec

_FRAME_REACH_SECONDS = 0.02
_AVERAGED_SECONDS = 1.0
_REMEMBERED_SECONDS = 16.0


class Gate:
    """The gate of one recording, which closes `spec.gate_db` below the recent level."""

    def __init__(self, spec: ModelSpec) -> None:
        self.reach_samples = round(_FRAME_REACH_SECONDS * spec.sample_rate)
        self.averaged_frames = math.ceil(_AVERAGED_SECONDS / spec.hop_seconds)
        self.remembered_frames = math.ceil(_REMEMBERED_SECONDS / spec.hop_seconds)
        self.power_ratio = 10 ** (-(spec.gate_db or math.inf) / 10)
        self._earlier_powers = np.zeros(self.averaged_frames + self.remembered_frames - 2)

    def closed(self, audio: np.ndarray, centres: np.ndarray) -> np.ndarray:
        """Booleans for the recording's next frames, which are centred on these samples of `audio`."""
        own_powers = _variances(audio, centres, self.reach_samples)
        powers = np.concatenate([self._earlier_powers, own_powers])
        self._earlier_powers = powers[len(own_powers) :]
        totals = np.concatenate([[0.0], powers.cumsum()])
        means = (totals[self.averaged_frames :] - totals[: -self.averaged_frames]) / self.averaged_frames
        return own_powers < self.power_ratio * _sliding_max(means, self.remembered_frames)


def _variances(audio: np.ndarray, centres: np.ndarray, reach: int) -> np.ndarray:
    """The power within `reach` of each centre. An offset does not count."""
    first, end = np.maximum(centres - reach, 0), np.minimum(centres + reach, len(audio))
    totals = np.zeros((2, len(audio) + 1))
    np.cumsum(audio, dtype=np.float64, out=totals[0, 1:])
    np.cumsum(np.square(audio, dtype=np.float64), out=totals[1, 1:])
    mean, mean_square = (totals[:, end] - totals[:, first]) / (end - first)
    return mean_square - mean * mean


def _sliding_max(values: np.ndarray, width: int) -> np.ndarray:
    """The largest of every `width` neighbours, by windows that double."""
    covered = 1
    while step := min(covered, width - covered):
        values, covered = np.maximum(values[step:], values[:-step]), covered + step
    return values
