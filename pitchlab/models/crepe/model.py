"""CREPE as a method to train, for the papers that retrain it as their baseline."""

from typing import Any

import torch
from torch import Tensor

from pitchlab.data.batch import Batch
from pitchlab.decoding.spec import ModelSpec, PitchBins
from pitchlab.dsp.framing import centred_frames
from pitchlab.losses.salience import salience_loss, state_loss
from pitchlab.models.base import PitchModel
from pitchlab.models.crepe.network import FIRST_STRIDE, CrepeNetwork
from pitchlab.models.parts import require, require_positive, salience_outputs, start_at_rest, state_outputs

_CHANNELS = (1024, 128, 128, 128, 256, 512)
_KERNELS = (512, 64, 64, 64, 64, 64)
_VARIANCE_FLOOR = 1e-10
# At full width the first layer's output takes a megabyte a window.
_WINDOWS_AT_A_TIME = 256


def _standardized(windows: Tensor) -> Tensor:
    centred = windows - windows.mean(dim=-1, keepdim=True)
    return centred * centred.square().mean(dim=-1, keepdim=True).clamp(min=_VARIANCE_FLOOR).rsqrt()


class Crepe(PitchModel):
    """Each frame is estimated from one window, standardised alone. The defaults are the published network's.

    Args:
        sample_rate: The rate that the model hears.
        window_samples: The samples that one frame sees.
        hop_samples: From one frame to the next.
        channels: The width of each block. Default: 1024, 128, 128, 128, 256, 512.
        kernels: The length of each block's filters. Default: 512, then 64.
        pitch_range_hz: The lowest and the highest pitch bin.
        pitch_bins: How many there are, evenly spaced in cents.
        unvoiced_state: Choose among the bins and "unvoiced" by a softmax, as Kato and Kinnunen's baseline does.
        average_bins: Pitch is the weighted mean over this many bins on each side of the best.
        frames_per_crop: A training step uses this many windows of each crop, evenly spread.
        blur_cents: The deviation of the Gaussian target.
        positive_weight: The weight of the target's peak in the loss.
        dropout: After each block.
        norm_momentum: How fast batch norm's statistics follow training.
        voicing_threshold: The least confidence of a voiced frame.
    """

    family = "crepe"

    def __init__(
        self,
        sample_rate: int = 16_000,
        window_samples: int = 1024,
        hop_samples: int = 160,
        channels: list[int] | None = None,
        kernels: list[int] | None = None,
        pitch_range_hz: tuple[float, float] = (31.7, 2005.5),
        pitch_bins: int = 360,
        unvoiced_state: bool = False,
        average_bins: int = 4,
        frames_per_crop: int = 1,
        blur_cents: float = 25.0,
        positive_weight: float = 1.0,
        dropout: float = 0.25,
        norm_momentum: float = 0.01,
        voicing_threshold: float = 0.5,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        channels = list(_CHANNELS if channels is None else channels)
        kernels = list(_KERNELS if kernels is None else kernels)
        require_positive(sample_rate=sample_rate, hop_samples=hop_samples, channels=channels, kernels=kernels)
        require_positive(frames_per_crop=frames_per_crop, positive_weight=positive_weight)
        require(len(kernels) == len(channels), "kernels", kernels, f"{len(channels)} lengths, one for each width")
        shortest = FIRST_STRIDE * 2 ** len(channels)
        require(window_samples >= shortest, "window_samples", window_samples, f"{shortest} or more for these blocks")
        require(pitch_bins >= 2, "pitch_bins", pitch_bins, "2 or more")
        require(average_bins >= 0, "average_bins", average_bins, "0 or more")
        require(0 <= dropout < 1, "dropout", dropout, "from 0 to below 1")
        rising = 0 < pitch_range_hz[0] < pitch_range_hz[1] < sample_rate / 2
        require(rising, "pitch_range_hz", list(pitch_range_hz), "two rising frequencies below half the sample rate")
        self.window_samples, self.frames_per_crop, self.unvoiced_state = window_samples, frames_per_crop, unvoiced_state
        self.blur_cents, self.positive_weight = blur_cents, positive_weight
        output_count = pitch_bins + 1 if unvoiced_state else pitch_bins
        self.network = CrepeNetwork(window_samples, channels, kernels, output_count, dropout, norm_momentum)
        if not unvoiced_state:
            start_at_rest(self.network.head)
        reach_seconds = (window_samples + 1) // 2 / sample_rate
        self.spec = ModelSpec(
            method="crepe-retrained",
            sample_rate=sample_rate,
            hop_samples=hop_samples,
            bins=PitchBins(*pitch_range_hz, pitch_bins),
            past_seconds=reach_seconds,
            future_seconds=reach_seconds,
            average_bins=average_bins,
            voicing_threshold=voicing_threshold,
            streams=True,
        )

    def _windows(self, audio: Tensor) -> Tensor:
        """`(batch, frames, window samples)`, each centred on its frame."""
        return centred_frames(audio, self.window_samples, self.spec.hop_samples)

    def _logits(self, windows: Tensor) -> Tensor:
        """`(batch, frames, outputs)` from `(batch, frames, window samples)`."""
        rows = _standardized(windows.flatten(0, 1))
        if self.training or torch.onnx.is_in_onnx_export():
            logits = self.network(rows)
        else:
            logits = torch.cat([self.network(some) for some in rows.split(_WINDOWS_AT_A_TIME)])
        return logits.float().reshape(windows.shape[0], -1, logits.shape[1])

    def forward(self, audio: Tensor) -> dict[str, Tensor]:
        logits = self._logits(self._windows(audio))
        return state_outputs(logits) if self.unvoiced_state else salience_outputs(logits)

    def losses(self, batch: Batch) -> dict[str, Tensor]:
        windows = self._windows(self.noisy_waveform(batch))
        f0_hz, known = batch.labels_at(windows.shape[1], self.spec.hop_seconds)
        if self.training:
            frame_counts = batch.lengths * self.spec.sample_rate // batch.sample_rate // self.spec.hop_samples + 1
            odd_numbers = torch.arange(1, 2 * self.frames_per_crop, 2, device=windows.device)
            chosen = frame_counts[:, None] * odd_numbers // (2 * self.frames_per_crop)
            windows = windows.gather(1, chosen[..., None].expand(-1, -1, self.window_samples))
            f0_hz, known = f0_hz.gather(1, chosen), known.gather(1, chosen)
        logits = self._logits(windows)
        if self.unvoiced_state:
            return {"loss": state_loss(logits, f0_hz, known, self.spec.bins)}
        return {"loss": salience_loss(logits, f0_hz, known, self.spec.bins, self.blur_cents, self.positive_weight)}
