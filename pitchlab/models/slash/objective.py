"""SLASH's eight loss terms, from what the encoder makes of three views of a batch."""

from typing import Literal

import numpy as np
import torch
from torch import Tensor, nn

from pitchlab.decoding.spec import ModelSpec
from pitchlab.dsp.pitch_guide import PitchGuide, shifted_guide
from pitchlab.losses.self_supervised import (
    energy_distance,
    guide_cross_entropy,
    guide_hinge,
    pitch_consistency,
    spectral_distance,
)
from pitchlab.models.slash.vocoder import Vocoder
from pitchlab.units import cents_to_hz

GuideLoss = Literal["hinge", "cross_entropy"]
_HINGE_MARGIN = 0.5
# These two teach nothing, or that every frame is noise, until the pitch is roughly right.
_RAMPED_TERMS = ("pseudo", "reconstruction")


class Objective(nn.Module):
    """Computes the loss terms and their weighted sum. See `Slash` for the meaning of each option."""

    def __init__(
        self,
        spec: ModelSpec,
        vocoder: Vocoder,
        weights: dict[str, float],
        guide_loss: GuideLoss,
        guide_exponent: float,
        huber_octaves: float,
        repulsion: float,
        ramp_steps: int,
    ) -> None:
        super().__init__()
        self.spec = spec
        self.vocoder = vocoder
        self.weights = weights
        self.guide_loss = guide_loss
        self.guide_exponent = guide_exponent
        self.huber_octaves = huber_octaves
        self.repulsion = repulsion
        self.ramp_steps = ramp_steps
        bins_hz = cents_to_hz(spec.bins.cents)
        self.guide = PitchGuide(bins_hz, spec.sample_rate, vocoder.fft_size)
        self.bin_octaves = nn.Buffer(torch.tensor(np.log2(bins_hz), dtype=torch.float32), persistent=False)

    def forward(self, clean: Tensor, logits: Tensor, log_bands: Tensor, shift_octaves: Tensor) -> dict[str, Tensor]:
        """Each term, and the voicing flag as `voiced_share`, for every frame: `(batch, frames)`.

        Args:
            clean: `(batch, samples)`.
            logits: `(3 × batch, frames, pitch bins)`, of the clean, then the shifted, then the noisy view.
            log_bands: The log aperiodicity `(3 × batch, frames, bands)`, in the same order.
            shift_octaves: `(batch,)`: how far the shifted view was raised.
        """
        octaves, shifted_octaves, noisy_octaves = self.mean_octaves(logits).chunk(3)
        clean_logits, shifted_logits, noisy_logits = logits.chunk(3)
        clean_bands, _, noisy_bands = log_bands.chunk(3)
        log_aperiodicity = self.vocoder.spread_bands(clean_bands)
        aperiodicity = log_aperiodicity.exp()
        envelope, fine_structure = self.vocoder.analyse(clean)
        voiced = self.vocoder.periodic_share(envelope, aperiodicity.detach()) >= self.spec.voicing_threshold
        guide = self.guide(fine_structure) ** self.guide_exponent
        moved_guide = shifted_guide(guide, 1200 * shift_octaves / self.spec.bins.step_cents)
        pseudo, draw, other_draw = self.vocoder.synthesize(octaves.exp2(), envelope, aperiodicity, clean.shape[1])
        return {
            "consistency": pitch_consistency(shifted_octaves, octaves + shift_octaves[:, None], self.huber_octaves),
            "guide": self._guide_term(clean_logits, guide),
            "guide_shift": self._guide_term(shifted_logits, moved_guide),
            "pseudo": spectral_distance(pseudo, fine_structure) * voiced,
            "reconstruction": energy_distance(draw, other_draw, fine_structure, self.repulsion),
            "noisy_pitch": pitch_consistency(noisy_octaves, octaves.detach(), self.huber_octaves),
            "noisy_guide": self._guide_term(noisy_logits, guide),
            "noisy_aperiodicity": spectral_distance(self.vocoder.spread_bands(noisy_bands), log_aperiodicity.detach()),
            "voiced_share": voiced.float(),
        }

    def total(self, terms: dict[str, Tensor], step: int) -> Tensor:
        """The weighted sum of the terms' means at a training step."""
        ramp = min(1.0, (step + 1) / (self.ramp_steps + 1))
        weights = {name: weight * (ramp if name in _RAMPED_TERMS else 1) for name, weight in self.weights.items()}
        return torch.stack([weight * terms[name] for name, weight in weights.items()]).sum()

    def mean_octaves(self, logits: Tensor) -> Tensor:
        """log2 of the pitch that the decoder will read, with a gradient: `(...)` from `(..., pitch bins)`."""
        reach, count = self.spec.average_bins, self.spec.bins.count
        if reach >= count - 1:
            return logits.softmax(dim=-1) @ self.bin_octaves
        around = logits.argmax(dim=-1, keepdim=True) + torch.arange(-reach, reach + 1, device=logits.device)
        inside = around.clamp(0, count - 1)
        weights = logits.gather(-1, inside).masked_fill(around != inside, -torch.inf).softmax(dim=-1)
        return (weights * self.bin_octaves[inside]).sum(dim=-1)

    def _guide_term(self, logits: Tensor, guide: Tensor) -> Tensor:
        if self.guide_loss == "hinge":
            return guide_hinge(logits, guide, _HINGE_MARGIN)
        return guide_cross_entropy(logits, guide)
