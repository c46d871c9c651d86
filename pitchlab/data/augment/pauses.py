"""Long pauses in a voice. Read speech has few, so a model would not learn to wait one out while the noise goes on."""

from dataclasses import replace

import numpy as np

from pitchlab.contour import Labels
from pitchlab.data.pools import Excerpt

_PAUSE_SHARES = (0.2, 0.65)  # of the excerpt
_LONGEST_MOVE_SECONDS = 0.25
_FADE_SECONDS = 0.01


def _between_sounds(seconds: float, labels: Labels | None) -> float:
    """The unvoiced frame nearest to `seconds` if one is near, so that few vowels are cut short."""
    if labels is None:
        return seconds
    near = labels.time[(labels.f0_hz == 0) & (np.abs(labels.time - seconds) < _LONGEST_MOVE_SECONDS)]
    return float(near[np.abs(near - seconds).argmin()]) if len(near) else seconds


def with_pause(rng: np.random.Generator, voice: Excerpt, sample_rate: int) -> Excerpt:
    """`voice` with a stretch at its start, at its end or within it made silent and labelled unvoiced."""
    seconds, labels = len(voice.samples) / sample_rate, voice.labels
    pause_seconds = seconds * rng.uniform(*_PAUSE_SHARES)
    start = (seconds - pause_seconds) * rng.choice([0, 1, rng.random()])
    end = start + pause_seconds
    start = _between_sounds(start, labels) if start > _FADE_SECONDS else -np.inf
    end = _between_sounds(end, labels) if end < seconds - _FADE_SECONDS else np.inf

    time = np.arange(len(voice.samples)) / sample_rate
    gain = np.clip(np.maximum(start - time, time - end) / _FADE_SECONDS + 0.5, 0, 1).astype(np.float32)
    if labels is not None:
        silent = (labels.time > start) & (labels.time < end)
        labels = Labels(labels.time, np.where(silent, 0, labels.f0_hz), labels.known | silent)
    return replace(voice, samples=voice.samples * gain, labels=labels)
