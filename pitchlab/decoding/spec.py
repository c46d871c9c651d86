"""What a tracker must know about a network to feed it and to read its outputs."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from pitchlab.units import hz_to_cents


@dataclass(frozen=True)
class PitchBins:
    """Pitch candidates, evenly spaced in cents, both ends included."""

    low_hz: float
    high_hz: float
    count: int

    @property
    def cents(self) -> np.ndarray:
        return np.linspace(hz_to_cents(self.low_hz), hz_to_cents(self.high_hz), self.count)

    @property
    def step_cents(self) -> float:
        return float(1200 * np.log2(self.high_hz / self.low_hz) / (self.count - 1))


@dataclass(frozen=True)
class ModelSpec:
    """A network's input, timing and outputs, as plain values that an ONNX file can carry.

    A network maps `(batch, samples)` at `sample_rate` to named outputs of `(batch, frames, ...)`, with
    `samples // hop_samples + 1` frames, frame k being centred on sample `k * hop_samples`. By `decoder`:

    - "salience": `salience` `(batch, frames, bins)`, not negative, and `confidence` `(batch, frames)` in 0..1
    - "regression": `f0_hz` `(batch, frames)`, near 0 where unvoiced
    - "sinusoid": `sinusoid` `(batch, frames, window samples)`
    """

    method: str
    sample_rate: int
    hop_samples: int
    bins: PitchBins
    """The axis of `salience`; for the other decoders only its ends count, as the pitch range."""
    past_seconds: float
    """Audio needed before a frame's centre, for a piece of a recording to give what the whole would."""
    future_seconds: float
    """The same after the centre."""
    decoder: Literal["salience", "regression", "sinusoid"] = "salience"
    average_bins: int = 4
    """Pitch is the salience-weighted mean over this many bins on each side of the chosen one."""
    voicing_threshold: float = 0.5
    stride_frames: int = 1
    """Pieces of a recording must start on a multiple of this many frames."""
    input_rms: float | None = None
    """If set, the caller scales the whole recording to this level first."""
    streams: bool = False
    """True if no frame depends on anything beyond its past and future context."""
    refines: bool = False
    """True if a "salience" network also gives `f0_hz` `(batch, frames)`: the pitch of its highest peak, more finely."""
    group_start: int | None = None
    """If set, frames become final in groups of `stride_frames`, with the group's first. One starts at this frame."""
    jitter_cents: float | None = None
    """If set, "regression" and "sinusoid" halve the confidence where the pitch jumps by this much a frame."""
    gate_db: float | None = None
    """If set, frames that lie this far below the recent level are unvoiced."""

    @property
    def hop_seconds(self) -> float:
        return self.hop_samples / self.sample_rate

    @property
    def is_live(self) -> bool:
        """Whether it looks so little ahead that nothing else may make its frames wait."""
        return self.group_start is not None and self.future_seconds < 0.025
