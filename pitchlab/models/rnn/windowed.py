"""What the four models share: each frame is estimated on its own from a short window of neighbouring frames."""

from collections.abc import Callable
from typing import Any, Literal

import torch
from torch import Tensor
from torch.nn import functional

from pitchlab.data.batch import Batch
from pitchlab.decoding.spec import ModelSpec, PitchBins
from pitchlab.models.base import PitchModel
from pitchlab.models.parts import require, require_positive
from pitchlab.units import db_to_amplitude

INPUT_RMS = 0.1
"""Far below the amplitude of wav2sin's sinusoids, which is how its voicing tells them from unvoiced frames."""


class WindowedModel(PitchModel):
    """The base of models that estimate each frame from a window of `2 * context_frames + 1` frames.

    Args:
        sample_rate: The rate of the frames.
        frame_samples: The length of a frame.
        hop_samples: The samples between estimates.
        context_frames: Frames on each side of the one that is estimated.
        context_hops: Hops between the frames of a window.
        frames_per_crop: A training step uses this many windows of each crop, evenly spread.
        pitch_range_hz: Estimates stay inside this.
        level_floor_db: Where the input is levelled, frames below this level, relative to the recording's, stay quiet.
        voicing_threshold: The least confidence of a voiced frame.
        jitter_cents: If set, a regressor's confidence is halved where its pitch jumps by this much from frame to
            frame, and falls further with larger jumps. The paper's voicing rule has no such term.
    """

    def __init__(
        self,
        sample_rate: int = 16_000,
        frame_samples: int = 400,
        hop_samples: int = 80,
        context_frames: int = 3,
        context_hops: int = 1,
        frames_per_crop: int = 4,
        pitch_range_hz: tuple[float, float] = (50.0, 500.0),
        level_floor_db: float = -40.0,
        voicing_threshold: float = 0.5,
        jitter_cents: float | None = None,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        require_positive(sample_rate=sample_rate, hop_samples=hop_samples, context_hops=context_hops)
        require_positive(jitter_cents=jitter_cents)
        require(frame_samples >= 16, "frame_samples", frame_samples, "16 or more")
        require(context_frames >= 0, "context_frames", context_frames, "0 or more")
        require(frames_per_crop >= 2, "frames_per_crop", frames_per_crop, "2 or more, for batch norm")
        require(abs(level_floor_db) <= 120, "level_floor_db", level_floor_db, "from -120 to 120")
        rising = 0 < pitch_range_hz[0] < pitch_range_hz[1] < sample_rate / 2
        require(rising, "pitch_range_hz", list(pitch_range_hz), "two rising frequencies below half the sample rate")
        self.sample_rate, self.frame_samples, self.hop_samples = sample_rate, frame_samples, hop_samples
        self.context_frames, self.context_hops, self.frames_per_crop = context_frames, context_hops, frames_per_crop
        self.pitch_range_hz, self.floor_rms = pitch_range_hz, INPUT_RMS * db_to_amplitude(level_floor_db)
        self.voicing_threshold, self.jitter_cents = voicing_threshold, jitter_cents

    @property
    def window_frames(self) -> int:
        return 2 * self.context_frames + 1

    def _spec(
        self,
        method: str,
        decoder: Literal["salience", "regression", "sinusoid"],
        bin_count: int = 2,
        average_bins: int = 0,
    ) -> ModelSpec:
        reach = self.frame_samples / 2 + self.context_frames * self.context_hops * self.hop_samples
        return ModelSpec(
            method=method,
            sample_rate=self.sample_rate,
            hop_samples=self.hop_samples,
            bins=PitchBins(*self.pitch_range_hz, bin_count),
            past_seconds=reach / self.sample_rate,
            future_seconds=reach / self.sample_rate,
            decoder=decoder,
            average_bins=average_bins,
            voicing_threshold=self.voicing_threshold,
            input_rms=INPUT_RMS,
            jitter_cents=self.jitter_cents,
        )

    def _frames(self, audio: Tensor) -> Tensor:
        """`(batch, frames, samples)`, with as many more frames at both ends as a window reaches."""
        before = self.frame_samples // 2
        beyond = self.context_frames * self.context_hops * self.hop_samples
        padded = functional.pad(audio, (beyond + before, beyond + self.frame_samples - before))
        return padded.unfold(-1, self.frame_samples, self.hop_samples)

    def _with_context(self, chosen: Tensor) -> Tensor:
        return chosen[..., None] + self.context_hops * torch.arange(self.window_frames, device=chosen.device)

    def all_windows(self, audio: Tensor, features: Callable[[Tensor], Tensor]) -> Tensor:
        """`(batch × frames, window frames, features)`. Windows overlap, but each frame's `features` are made once."""
        every = torch.arange(audio.shape[1] // self.hop_samples + 1, device=audio.device)
        return features(self._frames(audio))[:, self._with_context(every)].flatten(0, 1)

    def training_windows(self, batch: Batch, *waveforms: Tensor) -> tuple[list[Tensor], Tensor, Tensor]:
        """Each waveform's `(windows, window frames, samples)`, and the `f0_hz` and `known` `(windows,)` of them all."""
        device = waveforms[0].device
        counts = batch.lengths * self.sample_rate // batch.sample_rate // self.hop_samples + 1
        chosen = counts[:, None] * torch.arange(1, 2 * self.frames_per_crop, 2, device=device)
        chosen = chosen // (2 * self.frames_per_crop)
        rows = torch.arange(len(batch), device=device)[:, None, None]
        windows = [self._frames(audio)[rows, self._with_context(chosen)].flatten(0, 1) for audio in waveforms]
        f0_hz, known = batch.labels_at(waveforms[0].shape[1] // self.hop_samples + 1, self.spec.hop_seconds)
        return windows, f0_hz.gather(1, chosen).flatten(), known.gather(1, chosen).flatten()
