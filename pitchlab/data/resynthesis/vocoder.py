"""One recording, rendered again along its own contour at several transpositions."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from scipy import ndimage

from pitchlab.data.resynthesis.glottis import RD_RANGE
from pitchlab.data.resynthesis.pan import synthesize_pan
from pitchlab.data.resynthesis.song import sung
from pitchlab.data.resynthesis.world import analyse_world, synthesize_world, voiced_runs, without_short_runs
from pitchlab.units import LABEL_HOP_SECONDS

_PIECE_FRAMES = 6000
_HIGHEST_PEAK = 0.99
_MEDIAN_FRAMES = 5
_MEAN_WEIGHTS = np.hanning(11)  # 50 ms: three periods of the lowest voices


def smoothed(f0_hz: np.ndarray) -> np.ndarray:
    """A contour every 5 ms without its spikes and flutter. Pulses cannot carry a change that is over within a period,
    so labels that kept those would not be true of the audio."""
    result = f0_hz.copy()
    for start, end in voiced_runs(f0_hz):
        octaves = ndimage.median_filter(np.log2(f0_hz[start:end]), _MEDIAN_FRAMES, mode="mirror")
        result[start:end] = 2 ** ndimage.convolve1d(octaves, _MEAN_WEIGHTS / _MEAN_WEIGHTS.sum(), mode="mirror")
    return result


def _cuts(samples: np.ndarray, hop: float, frames: int) -> Iterator[int]:
    """Frames at most 30 s apart, each at the quietest tenth of a second: envelopes take 2 MB for a second."""
    cut, span = 0, 20
    yield cut
    while frames - cut > _PIECE_FRAMES:
        places = range(cut + _PIECE_FRAMES // 2, cut + _PIECE_FRAMES - span, span)
        cut = min(places, key=lambda frame: np.abs(samples[int(frame * hop) :][: int(span * hop)]).sum()) + span // 2
        yield cut
    yield frames


def render(
    method: str,
    samples: np.ndarray,
    sample_rate: int,
    f0_hz: np.ndarray,
    targets_hz: Sequence[np.ndarray],
    seeds: Sequence[int],
) -> list[tuple[np.ndarray, np.ndarray]]:
    """For each target contour, the audio and the contour it really has. `f0_hz` is the recording's own, every 5 ms."""
    hop = LABEL_HOP_SECONDS * sample_rate
    rngs = [np.random.default_rng(seed) for seed in seeds]
    rds = [rng.uniform(*RD_RANGE) for rng in rngs]
    lowest_hz = min(target[target > 0].min(initial=np.inf) for target in targets_hz)
    copies = [(np.zeros(len(samples), np.float32), np.zeros(len(f0_hz))) for _ in targets_hz]
    for first, end in pairwise(_cuts(samples, hop, len(f0_hz))):
        frames, span = slice(first, end + 1), slice(round(first * hop), round(end * hop))
        voice = analyse_world(samples[span], sample_rate, f0_hz[frames], lowest_hz)
        for (audio, labels_hz), target, rd, rng in zip(copies, targets_hz, rds, rngs, strict=True):
            contour = without_short_runs(np.where(voice.f0_hz > 0, target[frames], 0.0))
            own, contour = sung(rng, voice, contour) if method == "sung" else (voice, contour)
            labels_hz[frames] = contour
            audio[span] = synthesize_pan(own, contour, rd, rng) if method == "pan" else synthesize_world(own, contour)
    return copies


def within_full_scale(samples: np.ndarray) -> np.ndarray:
    return samples * (_HIGHEST_PEAK / np.abs(samples).max(initial=_HIGHEST_PEAK))
