"""Reading a pitch off a salience map."""

import numpy as np

from pitchlab.decoding.spec import ModelSpec, PitchBins

_TINY = 1e-30
# A mean around a lesser peak must not reach the greater one.
LESSER_PEAK_CENTS = 100


def local_average_hz(salience: np.ndarray, chosen: np.ndarray, bins: PitchBins, average_bins: int) -> np.ndarray:
    """The weighted mean pitch around the `chosen` bin `(frames,)` of each row of `salience` `(frames, bins)`."""
    if average_bins >= bins.count - 1:
        around, weights = np.arange(bins.count), salience.astype(np.float64) + _TINY
    else:
        around = chosen[:, None] + np.arange(-average_bins, average_bins + 1)
        inside = around % bins.count
        weights = (salience[np.arange(len(chosen))[:, None], inside].astype(np.float64) + _TINY) * (around == inside)
    return bins.low_hz * np.exp2(np.vecdot(weights, around) / weights.sum(axis=1) * (bins.step_cents / 1200))


def peaks_within(salience: np.ndarray, candidates: np.ndarray) -> np.ndarray:
    """`salience` with 0 outside the `candidates` `(bins,)`, and next to nothing on the flank of a peak outside."""
    kept = np.where(candidates, salience + _TINY, 0)
    first, last = np.flatnonzero(candidates)[[0, -1]]
    rising = salience[:, 1:] > salience[:, :-1]
    if first > 0:
        kept[:, first:-1][np.logical_and.accumulate(~rising[:, first - 1 : -1], axis=1)] *= 1e-6
    if last < len(candidates) - 1:
        kept[:, last:0:-1][np.logical_and.accumulate(rising[:, last:0:-1], axis=1)] *= 1e-6
    return kept


def read_peaks(salience: np.ndarray, chosen: np.ndarray, spec: ModelSpec) -> tuple[np.ndarray, np.ndarray]:
    """The pitch in Hz at each frame's `chosen` bin, and that bin's share of the frame's highest salience."""
    frames, best = np.arange(len(chosen)), salience.argmax(axis=1)
    narrow_bins = min(spec.average_bins, round(LESSER_PEAK_CENTS / spec.bins.step_cents))
    frequency = np.where(
        chosen == best,
        local_average_hz(salience, best, spec.bins, spec.average_bins),
        local_average_hz(salience, chosen, spec.bins, narrow_bins),
    )
    return frequency, (salience[frames, chosen] + _TINY) / (salience[frames, best] + _TINY)
