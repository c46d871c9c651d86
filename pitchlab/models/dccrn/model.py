"""DC-CRN alone, and behind its enhancement network."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from pitchlab.audio.samples import resample
from pitchlab.data.batch import Batch
from pitchlab.decoding.spec import ModelSpec
from pitchlab.losses.masking import masked_mean
from pitchlab.losses.salience import salience_loss
from pitchlab.models.base import PitchModel
from pitchlab.models.dccrn.networks import Enhancer, NetworkSize, PitchNetwork
from pitchlab.models.dccrn.spectra import SAMPLE_RATE, WINDOW_SAMPLES, Spectra, magnitudes
from pitchlab.models.parts import SPEECH_BINS, require, require_positive, salience_outputs

_PAPER_CHANNELS = [4, 8, 16, 32, 64, 128, 256]
_CONTEXT_SECONDS = 1.0
_CHUNK_SECONDS = 10.0


def _checked(size: NetworkSize, option: str) -> NetworkSize:
    most_blocks = size.bin_count.bit_length() - 1
    require(len(size.channels) <= most_blocks, option, size.channels, f"at most {most_blocks} widths at this max_hz")
    rule = f"a divisor of half the {size.features} features that {option} leaves"
    require(size.features % (2 * size.groups) == 0, "groups", size.groups, rule)
    return size


class DCCRN(PitchModel):
    """The pitch network on the spectrum of the mixture.

    Args:
        features: Real and imaginary parts, or magnitudes alone.
        channels: The width after each dense block, each of which halves the bins. Default: the paper's.
        dense_layers: Layers in a block before its gate.
        growth: Channels that each of those layers adds.
        groups: Separate BLSTMs in each of the two recurrent layers.
        hop_samples: The samples between frames, at 8 kHz.
        max_hz: The spectrum is cut above this.
        exponent: Magnitudes are raised to this power; 1 leaves them as they are.
        blur_cents: The deviation of the Gaussian target.
        positive_weight: The weight of the target's peak in the loss.
        voicing_threshold: The least peak height of a voiced frame.
    """

    family = "dccrn"

    def __init__(
        self,
        features: Literal["complex", "magnitude"] = "complex",
        channels: list[int] | None = None,
        dense_layers: int = 4,
        growth: int = 8,
        groups: int = 4,
        hop_samples: int = 80,
        max_hz: float = 4000.0,
        exponent: float = 1.0,
        blur_cents: float = 25.0,
        positive_weight: float = 1.0,
        voicing_threshold: float = 0.5,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        require_positive(channels=channels, dense_layers=dense_layers, growth=growth, groups=groups)
        require_positive(exponent=exponent, positive_weight=positive_weight)
        require(0 < hop_samples <= WINDOW_SAMPLES // 2, "hop_samples", hop_samples, f"1 to {WINDOW_SAMPLES // 2}")
        require(0 < max_hz <= SAMPLE_RATE / 2, "max_hz", max_hz, f"above 0 and at most {SAMPLE_RATE // 2}")
        self.reads_phase, self.blur_cents, self.positive_weight = features == "complex", blur_cents, positive_weight
        self.spectra = Spectra(hop_samples, max_hz, exponent)
        size = NetworkSize(self.spectra.bin_count, channels or _PAPER_CHANNELS, dense_layers, growth, groups)
        self.size = _checked(size, "channels")
        self.network = PitchNetwork(2 if self.reads_phase else 1, self.size)
        self.spec = ModelSpec(
            method="dccrn" if self.reads_phase else "dccrn-magnitude",
            sample_rate=SAMPLE_RATE,
            hop_samples=hop_samples,
            bins=SPEECH_BINS,
            past_seconds=_CONTEXT_SECONDS,
            future_seconds=_CONTEXT_SECONDS,
            voicing_threshold=voicing_threshold,
            input_rms=1.0,
        )

    def logits(self, spectra: Tensor) -> Tensor:
        """`(batch, frames, pitch bins)` from the mixture's `(batch, 2, frames, bins)`."""
        return self.network(spectra if self.reads_phase else magnitudes(spectra))

    def forward(self, audio: Tensor) -> dict[str, Tensor]:
        return salience_outputs(self.logits(self.spectra(audio)))

    def _pitch_loss(self, logits: Tensor, batch: Batch) -> Tensor:
        f0_hz, known = batch.labels_at(logits.shape[1], self.spec.hop_seconds)
        return salience_loss(logits, f0_hz, known, SPEECH_BINS, self.blur_cents, self.positive_weight)

    def losses(self, batch: Batch) -> dict[str, Tensor]:
        return {"loss": self._pitch_loss(self.logits(self.spectra(self.noisy_waveform(batch))), batch)}


class DCCRNCascade(DCCRN):
    """An enhancement network in front of the pitch network.

    Args:
        joint: The pitch network reads the enhanced and the noisy spectra, and its loss trains both networks. If false,
            the enhancer learns alone, and the pitch network learns on clean speech and then reads the enhanced spectra.
        enhancement_weight: The weight of the enhancer's squared error, beside the pitch loss.
        enhancer_channels: Default: the same as `channels`.
        enhancer_masks: The enhancer gives a complex factor for each noisy value, not the clean value itself.
    """

    family = "dccrn-cascade"

    def __init__(
        self,
        joint: bool = True,
        enhancement_weight: float = 0.01,
        enhancer_channels: list[int] | None = None,
        enhancer_masks: bool = False,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        require(self.reads_phase, "features", "magnitude", "complex in the cascade")
        require_positive(enhancement_weight=enhancement_weight, enhancer_channels=enhancer_channels)
        self.joint, self.enhancement_weight = joint, enhancement_weight
        size = replace(self.size, channels=enhancer_channels or self.size.channels)
        self.enhancer = Enhancer(_checked(size, "enhancer_channels"), enhancer_masks)
        if joint:
            self.network = PitchNetwork(4, self.size)
        self.spec = replace(self.spec, method="dccrn-cascade" if joint else "dccrn-separate")

    def starting_point(self, checkpoint: dict[str, Any]) -> dict[str, Any]:
        """A lone DC-CRN becomes the pitch network. In the joint cascade it starts deaf to the enhanced spectra."""
        if checkpoint["pitchlab"]["family"] != DCCRN.family:
            return checkpoint
        weights = self.enhancer.state_dict(prefix="enhancer.")
        for name, weight in checkpoint["state_dict"].items():
            reads_spectra = self.joint and name.startswith("network.encoder.0.") and weight.dim() == 4
            weights[name] = functional.pad(weight, (0, 0, 0, 0, 2, 0)) if reads_spectra else weight
        return {"pitchlab": checkpoint["pitchlab"] | {"family": self.family}, "state_dict": weights}

    def logits(self, spectra: Tensor) -> Tensor:
        enhanced = self.enhancer(spectra)
        return self.network(torch.cat([enhanced, spectra], dim=1) if self.joint else enhanced)

    @torch.no_grad()
    def enhance(self, samples: np.ndarray, sample_rate: int) -> np.ndarray:
        """The enhancer's output for a mono recording of any length, as a waveform of the same rate and length."""
        rms = max(float(np.sqrt(np.square(samples, dtype=np.float64).mean())), 1e-20)
        scaled = resample((samples / rms).astype(np.float32), sample_rate, SAMPLE_RATE)
        audio = torch.tensor(np.pad(scaled, (0, WINDOW_SAMPLES)), device=self.device)
        hop = self.spec.hop_samples
        chunk, context = (round(seconds * SAMPLE_RATE / hop) * hop for seconds in (_CHUNK_SECONDS, _CONTEXT_SECONDS))
        pieces = []
        for start in range(0, len(audio), chunk):
            before = min(start, context)
            window = audio[None, start - before : start + chunk + context]
            enhanced = self.spectra.inverse(self.enhancer(self.spectra(window)), window.shape[1])
            pieces.append(enhanced[0, before : before + chunk].cpu().numpy())
        return rms * resample(np.concatenate(pieces), SAMPLE_RATE, sample_rate)[: len(samples)]

    def losses(self, batch: Batch) -> dict[str, Tensor]:
        noisy, clean = (self.spectra(audio) for audio in self.waveforms(batch))
        enhanced = self.enhancer(noisy)
        pitch = self._pitch_loss(self.network(torch.cat([enhanced, noisy], dim=1) if self.joint else clean), batch)
        starts = torch.arange(noisy.shape[2], device=noisy.device) * (self.spec.hop_seconds * batch.sample_rate)
        enhancement = masked_mean((enhanced - clean).square().mean(dim=(1, 3)), starts <= batch.lengths[:, None])
        return {"loss": pitch + self.enhancement_weight * enhancement, "pitch": pitch, "enhancement": enhancement}
