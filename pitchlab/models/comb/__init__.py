"""comb, our own tracker: small, fast and able to stream."""

from typing import Any

import torch
from torch import Tensor
from torch.nn import functional

from pitchlab.data.batch import Batch
from pitchlab.decoding.spec import ModelSpec
from pitchlab.losses.salience import bin_position, blurred_targets, masked_mean
from pitchlab.models.base import PitchModel
from pitchlab.models.comb.evidence import BINS, HOP_SAMPLES, SAMPLE_RATE, WINDOWS
from pitchlab.models.comb.network import FRAMES_PER_STEP, CombNetwork

_AVERAGE_BINS = 2
_RIGHT_CENTS = 50


class Comb(PitchModel):
    """Scores each candidate pitch by the evidence at its harmonics.

    Args:
        fine_width: Features of each candidate.
        width: Features of each semitone.
        broad_width: Features of each band of four semitones.
        blur_cents: The deviation of the Gaussian pitch target.
        confidence_weight: The weight of the confidence loss beside the pitch loss.
        disputed_weight: The weight of masked frames. Consensus labels hold one analyser's guess there.
        voicing_threshold: The least confidence of a voiced frame.
    """

    family = "comb"

    def __init__(
        self,
        fine_width: int = 16,
        width: int = 16,
        broad_width: int = 32,
        blur_cents: float = 20.0,
        confidence_weight: float = 2.0,
        disputed_weight: float = 0.0,
        voicing_threshold: float = 0.4,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        self.network = CombNetwork(fine_width, width, broad_width)
        self.blur_cents, self.confidence_weight, self.disputed_weight = blur_cents, confidence_weight, disputed_weight
        past_seconds, future_seconds = (
            (frames * HOP_SAMPLES + WINDOWS[0].samples // 2) / SAMPLE_RATE for frames in self.network.context_frames
        )
        self.spec = ModelSpec(
            method="comb",
            sample_rate=SAMPLE_RATE,
            hop_samples=HOP_SAMPLES,
            bins=BINS,
            past_seconds=past_seconds,
            future_seconds=future_seconds,
            average_bins=_AVERAGE_BINS,
            voicing_threshold=voicing_threshold,
            stride_frames=FRAMES_PER_STEP,
            streams=True,
        )

    def _logits(self, audio: Tensor) -> tuple[Tensor, Tensor]:
        """Of pitch, `(batch, frames, candidates)`, and of confidence, `(batch, frames)`."""
        pitch, confidence = self.network(audio)
        return pitch.transpose(1, 2), confidence

    def forward(self, audio: Tensor) -> dict[str, Tensor]:
        pitch, confidence = self._logits(audio)
        return {"salience": pitch.softmax(dim=2), "confidence": confidence.sigmoid()}

    def losses(self, batch: Batch) -> dict[str, Tensor]:
        pitch, confidence = self._logits(self.noisy_waveform(batch))
        f0_hz, known = batch.labels_at(pitch.shape[1], self.spec.hop_seconds)
        centre_samples = torch.arange(pitch.shape[1], device=pitch.device) * self.spec.hop_seconds * batch.sample_rate
        in_labelled_clip = known.any(dim=1, keepdim=True) & (centre_samples < batch.lengths[:, None])
        weight = torch.where(known, 1.0, self.disputed_weight) * in_labelled_clip
        true_bin = bin_position(f0_hz, BINS)
        in_range = (true_bin >= 0) & (true_bin <= BINS.count - 1)

        log_salience = pitch.contiguous().log_softmax(dim=2)
        targets = blurred_targets(f0_hz, BINS, self.blur_cents)
        cross_entropy = -(targets * log_salience).sum(dim=2) / targets.sum(dim=2).clamp(min=1e-6)
        pitch_loss = masked_mean(cross_entropy, weight * in_range)

        # Confidence is fitted to the very event that it reports, which is what calibrates it.
        right = in_range & ((_decoded_bin(log_salience.detach()) - true_bin).abs() * BINS.step_cents < _RIGHT_CENTS)
        surprise = functional.binary_cross_entropy_with_logits(confidence, right.float(), reduction="none")
        confidence_loss = masked_mean(surprise, weight)
        loss = pitch_loss + self.confidence_weight * confidence_loss
        return {"loss": loss, "pitch": pitch_loss, "confidence": confidence_loss}


def _decoded_bin(log_salience: Tensor) -> Tensor:
    """The fractional bin that the decoder will read from each frame of `(batch, frames, candidates)`."""
    offsets = torch.arange(-_AVERAGE_BINS, _AVERAGE_BINS + 1, device=log_salience.device)
    around = (log_salience.argmax(dim=2, keepdim=True) + offsets).clamp(0, BINS.count - 1)
    return (log_salience.gather(2, around).softmax(dim=2) * around).sum(dim=2)
