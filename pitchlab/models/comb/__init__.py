"""comb, our own tracker: small, fast and able to stream."""

from typing import Any

import torch
from torch import Tensor
from torch.nn import functional

from pitchlab.data.batch import Batch
from pitchlab.decoding.spec import ModelSpec
from pitchlab.losses.salience import bin_position, blurred_targets, masked_mean
from pitchlab.models.base import PitchModel
from pitchlab.models.comb.evidence import BINS
from pitchlab.models.comb.network import FRAMES_PER_STEP, CombNetwork
from pitchlab.models.comb.spectra import HOP_SAMPLES, REACH_SAMPLES, SAMPLE_RATE

_AVERAGE_BINS = 2
_RIGHT_CENTS = 50


class Comb(PitchModel):
    """Scores each candidate pitch by the evidence at its harmonics.

    Args:
        fine_width: Features of each candidate.
        width: Features of each semitone.
        broad_width: Features of each band of four semitones.
        blur_cents: The deviation of the Gaussian pitch target.
        fine_weight: The weight of the error in cents beside the pitch loss.
        confidence_weight: The same for the confidence loss.
        disputed_trust: How likely the label of a masked frame is to be right. Consensus labels hold one analyser's
            guess there, and leaving these hard frames out would make the model overconfident.
        voicing_threshold: The least confidence of a voiced frame.
    """

    family = "comb"

    def __init__(
        self,
        fine_width: int = 12,
        width: int = 16,
        broad_width: int = 32,
        blur_cents: float = 20.0,
        fine_weight: float = 1.0,
        confidence_weight: float = 2.0,
        disputed_trust: float = 0.5,
        voicing_threshold: float = 0.45,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        self.network = CombNetwork(fine_width, width, broad_width)
        self.blur_cents, self.disputed_trust = blur_cents, disputed_trust
        self.fine_weight, self.confidence_weight = fine_weight, confidence_weight
        past_seconds, future_seconds = (
            (frames * HOP_SAMPLES + REACH_SAMPLES) / SAMPLE_RATE for frames in self.network.context_frames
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

    def forward(self, audio: Tensor) -> dict[str, Tensor]:
        pitch, confidence = self.network(audio)
        return {"salience": pitch.softmax(dim=2), "confidence": confidence.sigmoid()}

    def losses(self, batch: Batch) -> dict[str, Tensor]:
        pitch, confidence = self.network(self.noisy_waveform(batch))
        f0_hz, known = batch.labels_at(pitch.shape[1], self.spec.hop_seconds)
        centre_samples = torch.arange(pitch.shape[1], device=pitch.device) * self.spec.hop_seconds * batch.sample_rate
        in_labelled_clip = known.any(dim=1, keepdim=True) & (centre_samples < batch.lengths[:, None])
        trust = torch.where(known, 1.0, self.disputed_trust)
        true_bin = bin_position(f0_hz, BINS)
        in_range = (true_bin >= 0) & (true_bin <= BINS.count - 1)

        log_salience = pitch.log_softmax(dim=2)
        targets = blurred_targets(f0_hz, BINS, self.blur_cents)
        cross_entropy = -(targets * log_salience).sum(dim=2) / targets.sum(dim=2).clamp(min=1e-6)
        pitch_loss = masked_mean(cross_entropy, trust * in_range)

        # Cross-entropy hardly notices the last few cents, so the decoded pitch is fitted too.
        error_cents = (_decoded_bin(log_salience) - true_bin).abs() * BINS.step_cents
        fine_loss = masked_mean(error_cents.clamp(max=_RIGHT_CENTS) / _RIGHT_CENTS, known & in_range)

        # Confidence is fitted to the very event that it reports, which is what calibrates it.
        right = in_range & (error_cents < _RIGHT_CENTS)
        surprise = functional.binary_cross_entropy_with_logits(confidence, right * trust, reduction="none")
        confidence_loss = masked_mean(surprise, known | in_labelled_clip)
        loss = pitch_loss + self.fine_weight * fine_loss + self.confidence_weight * confidence_loss
        return {"loss": loss, "pitch": pitch_loss, "fine": fine_loss, "confidence": confidence_loss}


def _decoded_bin(log_salience: Tensor) -> Tensor:
    """The fractional bin that the decoder will read from each frame of `(batch, frames, candidates)`."""
    offsets = torch.arange(-_AVERAGE_BINS, _AVERAGE_BINS + 1, device=log_salience.device)
    around = (log_salience.argmax(dim=2, keepdim=True) + offsets).clamp(0, BINS.count - 1)
    return (log_salience.gather(2, around).softmax(dim=2) * around).sum(dim=2)
