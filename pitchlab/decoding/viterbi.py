"""The likeliest path through a salience map, found piece by piece."""

import numpy as np

from pitchlab.decoding.spec import ModelSpec

# Costs are in nats, against the evidence of frames 10 ms apart. A step costs in proportion to its size, so a glide
# costs the same whenever it is taken and gets no lag. An octave has to be heard for some 40 ms to be worth the trip.
_COST_PER_CENT = 0.01
_LEAP_COST = 8.0
_EVIDENCE_SECONDS = 0.01
_LEAST_SHARE = 0.01
_BARRED = -1e4
# Rival paths have long merged this far back.
_UNDECIDED_SECONDS = 3.0
_CLIMB_CENTS = 100


class ViterbiDecoder:
    """Viterbi decoding in time and memory that are linear in the number of bins."""

    def __init__(self, spec: ModelSpec) -> None:
        self._ramp = np.arange(spec.bins.count) * spec.bins.step_cents * _COST_PER_CENT
        self._evidence_weight = spec.hop_seconds / _EVIDENCE_SECONDS
        self._undecided_frames = round(_UNDECIDED_SECONDS / spec.hop_seconds)
        self._climb_bins = max(round(_CLIMB_CENTS / spec.bins.step_cents), 1)
        self._latest = np.zeros(spec.bins.count)
        self._scores: list[np.ndarray] = []
        self._salience = np.zeros((0, spec.bins.count), dtype=np.float32)

    def push(self, salience: np.ndarray, confidence: np.ndarray, last: bool) -> np.ndarray:
        """The bins of as many further frames as can be decided. Bins of `salience` `(frames, bins)` at 0 are barred."""
        share = salience / salience.max(axis=1, keepdims=True)
        # Unvoiced frames weigh little, so they neither drag the path nor hold it to their noise.
        evidence = np.log(share + _LEAST_SHARE) * ((confidence[:, None] + 0.01) * self._evidence_weight)
        for frame in np.where(salience > 0, evidence, _BARRED):
            self._latest = self._best_arrivals(self._latest) + frame
            self._latest -= self._latest.max()
            self._scores.append(self._latest)
        self._salience = np.concatenate([self._salience, salience])

        decided = len(self._scores) if last else max(len(self._scores) - self._undecided_frames, 0)
        chosen = self._climb(self._salience[:decided], self._trace_back()[:decided])
        self._scores, self._salience = self._scores[decided:], self._salience[decided:]
        return chosen

    def _best_arrivals(self, scores: np.ndarray) -> np.ndarray:
        from_below = np.maximum.accumulate(scores + self._ramp) - self._ramp
        from_above = np.maximum.accumulate((scores - self._ramp)[::-1])[::-1] + self._ramp
        return np.maximum(np.maximum(from_below, from_above), -_LEAP_COST)

    def _trace_back(self) -> np.ndarray:
        path = np.zeros(len(self._scores), dtype=np.intp)
        costs = np.zeros(len(self._ramp))
        for frame in reversed(range(len(path))):
            path[frame] = (self._scores[frame] - costs).argmax()
            costs = np.minimum(np.abs(self._ramp - self._ramp[path[frame]]), _LEAP_COST)
        return path

    def _climb(self, salience: np.ndarray, path: np.ndarray) -> np.ndarray:
        """The top of the peak that the path is on: the path cuts the corners of a vibrato."""
        around = np.clip(path[:, None] + np.arange(-self._climb_bins, self._climb_bins + 1), 0, salience.shape[1] - 1)
        return around[np.arange(len(path)), np.take_along_axis(salience, around, axis=1).argmax(axis=1)]
