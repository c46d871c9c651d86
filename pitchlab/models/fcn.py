"""FCN: a fully convolutional pitch classifier on the waveform (Ardaillon and Roebel, 2019)."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import cycle
from typing import Any, Literal

import torch
from torch import Tensor, nn
from torch.nn import functional

from pitchlab.data.batch import Batch
from pitchlab.decoding.spec import ModelSpec
from pitchlab.dsp.convolution import fft_convolution
from pitchlab.dsp.framing import sliding_sum
from pitchlab.dsp.resampling import resample
from pitchlab.losses.salience import salience_loss
from pitchlab.models.base import PitchModel
from pitchlab.models.parts import SPEECH_BINS, require, require_positive, salience_outputs, start_at_rest

SAMPLE_RATE = 8000
_HEAD_TAPS = 4
_VARIANCE_FLOOR = 1e-10
_LARGEST_SPEED_DENOMINATOR = 20  # the resampler needs as many filters

_Stretches = tuple[Tensor, Tensor, Tensor]
"""Standardised samples `(stretches, samples)`, then `f0_hz` and `known`, each `(stretches, frames)`."""


@dataclass(frozen=True)
class _Layout:
    method: str
    channels: tuple[int, ...]
    kernels: tuple[int, ...]
    pooled_blocks: int


_LAYOUTS = {
    1953: _Layout("fcn-1953", (256, 32, 32, 128, 256, 512), (32, 64, 64, 64, 64, 64), 3),
    993: _Layout("fcn", (256, 32, 32, 128, 256, 512), (32, 32, 32, 32, 32, 32), 3),
    929: _Layout("fcn-929", (256, 32, 128, 256, 512), (32, 64, 64, 64, 64), 2),
}


def normalize_sliding(audio: Tensor, width: int) -> Tensor:
    """Standardise each of `(batch, samples)` by the even `width` of samples around it, zeros beyond the ends."""
    padded = functional.pad(audio, (width // 2, width // 2 - 1))
    mean, power = sliding_sum(padded, width) / width, sliding_sum(padded.square(), width) / width
    # The share of the power covers the rounding error of the subtraction, which is all there is of a constant.
    return (audio - mean) * (power * (1 + 1e-6) - mean.square()).clamp(min=_VARIANCE_FLOOR).rsqrt()


class FCNNetwork(nn.Module):
    """Blocks of convolution, ReLU, pooling and batch norm, then a head over four neighbouring frames.

    Time is the width of a 2-D map of height 1, since only 2-D convolutions have the fast channels-last kernels.
    """

    def __init__(self, channels: list[int], kernels: tuple[int, ...], pooled_blocks: int, norm_momentum: float) -> None:
        super().__init__()
        self.pooled_blocks = pooled_blocks
        self.convolutions = nn.ModuleList(
            nn.Conv2d(inputs, outputs, (1, kernel))
            for inputs, outputs, kernel in zip([1, *channels[:-1]], channels, kernels, strict=True)
        )
        self.norms = nn.ModuleList(nn.BatchNorm2d(count, eps=1e-3, momentum=norm_momentum) for count in channels)
        self.head = nn.Conv2d(channels[-1], SPEECH_BINS.count, (_HEAD_TAPS, 1))
        for layer in self.modules():
            if isinstance(layer, nn.Conv2d) and layer.bias is not None:
                nn.init.xavier_uniform_(layer.weight)
                nn.init.zeros_(layer.bias)
                layer.weight.data = layer.weight.data.to(memory_format=torch.channels_last)
        start_at_rest(self.head)

    def forward(self, normalized: Tensor, every: int = 1) -> Tensor:
        """Logits `(batch, frames, bins)` for every `every`-th window that fits in `(batch, samples)`."""
        features = normalized[:, None, :, None].permute(0, 3, 1, 2)
        *blocks, (last, last_norm) = zip(self.convolutions, self.norms, strict=True)
        for index, (convolution, norm) in enumerate(blocks):
            features = self._convolve(convolution, features).contiguous(memory_format=torch.channels_last)
            if index < self.pooled_blocks:
                features = functional.max_pool2d(features, (1, 2))  # commutes with the ReLU, and halves its work
            features = norm(features.relu())
        if every > _HEAD_TAPS and not self._uses_fft(features):
            # The last block is the costliest, so it runs only where the head reads it.
            weight, bias = last.get_parameter("weight"), last.get_parameter("bias")
            taps = [functional.conv2d(tap, weight, bias, (1, every)) for tap in self._taps(features)]
        else:
            taps = [tap[..., ::every] for tap in self._taps(self._convolve(last, features))]
        return self.head(last_norm(torch.cat(taps, dim=2).relu()))[:, :, 0].transpose(1, 2)

    def _uses_fft(self, features: Tensor) -> bool:
        """In float32 on a CPU, an FFT trains these long kernels about three times as fast, but for the first."""
        return self.training and features.is_cpu and features.shape[1] > 1 and not torch.is_autocast_enabled("cpu")

    def _convolve(self, convolution: nn.Module, features: Tensor) -> Tensor:
        if not self._uses_fft(features):
            return convolution(features)
        weight, bias = convolution.get_parameter("weight"), convolution.get_parameter("bias")
        return fft_convolution(features[:, :, 0], weight[:, :, 0], bias)[:, :, None]

    @staticmethod
    def _taps(features: Tensor) -> list[Tensor]:
        # Counted from the right, so that an exported slice does not depend on the length.
        ends = [*range(1 - _HEAD_TAPS, 0), None]
        return [features[..., start:end] for start, end in enumerate(ends)]


class FCN(PitchModel):
    """FCN-993, FCN-1953 or FCN-929.

    Args:
        window_samples: The samples at 8 kHz that one frame sees, which names the variant.
        channels: The width of each block. Default: the paper's.
        hop_samples: The samples between output frames; a multiple of the network's stride, which is 8 (4 for FCN-929).
        single_windows: Train on the one window in the middle of each crop, as the paper does, not on all its frames.
        blur_cents: The deviation of the Gaussian target.
        positive_weight: The weight of the target's peak in the loss.
        norm_momentum: How fast batch norm's statistics follow training.
        voicing_threshold: The least peak height of a voiced frame.
        frames_per_crop: If set, train on this many frames from the middle of each crop, not on all.
        clean_stretches: With `frames_per_crop`, each crop whose labels are exact adds this many stretches of that
            length, spread evenly, without their noise. Noisy and recorded voices alone teach it to flatten glides.
        clean_speeds: The clean stretches are played at these speeds in turn; 0.5 is an octave down. Default: 1.
    """

    family = "fcn"

    def __init__(
        self,
        window_samples: Literal[993, 1953, 929] = 993,
        channels: list[int] | None = None,
        hop_samples: int = 80,
        single_windows: bool = False,
        blur_cents: float = 25.0,
        positive_weight: float = 1.0,
        norm_momentum: float = 0.01,
        voicing_threshold: float = 0.5,
        frames_per_crop: int | None = None,
        clean_stretches: int = 0,
        clean_speeds: list[float] | None = None,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        require(window_samples in _LAYOUTS, "window_samples", window_samples, "993, 1953 or 929")
        layout = _LAYOUTS[window_samples]
        stride = 2**layout.pooled_blocks
        channels = list(layout.channels if channels is None else channels)
        require_positive(channels=channels, hop_samples=hop_samples, positive_weight=positive_weight)
        require_positive(frames_per_crop=frames_per_crop)
        require(clean_stretches >= 0, "clean_stretches", clean_stretches, "0 or more")
        require(bool(frames_per_crop) or not clean_stretches, "frames_per_crop", None, "set for clean_stretches")
        speeds = clean_speeds or [1.0]
        require(all(0.25 <= speed <= 4 for speed in speeds), "clean_speeds", clean_speeds, "0.25 to 4")
        require(len(channels) == len(layout.kernels), "channels", channels, f"{len(layout.kernels)} widths")
        require(hop_samples % stride == 0, "hop_samples", hop_samples, f"a multiple of {stride}")
        self.window_samples, self.single_windows, self.every = window_samples, single_windows, hop_samples // stride
        self.blur_cents, self.positive_weight = blur_cents, positive_weight
        self.frames_per_crop, self.clean_stretches = frames_per_crop, clean_stretches
        self.clean_speeds = [Fraction(speed).limit_denominator(_LARGEST_SPEED_DENOMINATOR) for speed in speeds]
        self.network = FCNNetwork(channels, layout.kernels, layout.pooled_blocks, norm_momentum)
        reach_seconds = (window_samples + 1) / SAMPLE_RATE  # half for the network, half for the normalisation
        self.spec = ModelSpec(
            method=layout.method,
            sample_rate=SAMPLE_RATE,
            hop_samples=hop_samples,
            bins=SPEECH_BINS,
            past_seconds=reach_seconds,
            future_seconds=reach_seconds,
            voicing_threshold=voicing_threshold,
            streams=True,
        )

    def _padded(self, audio: Tensor) -> Tensor:
        return functional.pad(audio, (self.window_samples // 2, self.window_samples // 2 + 1))

    def logits(self, audio: Tensor) -> Tensor:
        """`(batch, frames, bins)` from `(batch, samples)`, in one pass."""
        return self.network(normalize_sliding(self._padded(audio), self.window_samples + 1), self.every)

    def forward(self, audio: Tensor) -> dict[str, Tensor]:
        return salience_outputs(self.logits(audio))

    def _middle_windows(self, batch: Batch) -> tuple[Tensor, Tensor, Tensor]:
        """Logits `(batch, 1, bins)` of each crop's middle frame, standardised alone, and that frame's labels."""
        audio, hop = self.noisy_waveform(batch), self.spec.hop_samples
        middle = (batch.lengths * SAMPLE_RATE // batch.sample_rate // hop // 2)[:, None]
        windows = self._padded(audio).gather(1, middle * hop + torch.arange(self.window_samples, device=audio.device))
        variance, mean = torch.var_mean(windows, dim=1, correction=0, keepdim=True)
        f0_hz, known = batch.labels_at(audio.shape[1] // hop + 1, self.spec.hop_seconds)
        logits = self.network((windows - mean) * variance.clamp(min=_VARIANCE_FLOOR).rsqrt())
        return logits, f0_hz.gather(1, middle), known.gather(1, middle)

    def _stretch(self, audio: Tensor, batch: Batch, count: int, place: Fraction, speed: Fraction) -> _Stretches:
        """`count` frames of each crop, played at `speed`. `place` is 0 for the crop's first frames, 1 for its last."""
        hop = self.spec.hop_samples
        played = resample(audio, speed.numerator, speed.denominator)
        played = functional.pad(played, (0, max(audio.shape[1] - played.shape[1], 0)))
        f0_hz, known = batch.labels_at(played.shape[1] // hop + 1, self.spec.hop_seconds * float(speed))
        own_frames = batch.lengths * SAMPLE_RATE * speed.denominator // (batch.sample_rate * speed.numerator * hop) + 1
        first = (own_frames - count).clamp(min=0)[:, None] * place.numerator // place.denominator
        frames = first + torch.arange(count, device=audio.device)
        samples = first * hop + torch.arange((count - 1) * hop + self.window_samples, device=audio.device)
        normalized = normalize_sliding(self._padded(played), self.window_samples + 1).gather(1, samples)
        return normalized, f0_hz.gather(1, frames) * float(speed), known.gather(1, frames)

    def _clean_stretches(self, batch: Batch, count: int) -> Iterator[_Stretches]:
        """The stretches of the crops with exact labels, without their noise. Those with no voice are left out."""
        rows = [row for row, exact in enumerate(batch.exact) if exact]
        if not rows or not self.clean_stretches:
            return
        exact = batch.take(rows)
        clean = self.waveforms(exact)[1]
        for index, speed in zip(range(self.clean_stretches), cycle(self.clean_speeds)):
            place = Fraction(2 * index + 1, 2 * self.clean_stretches)
            normalized, f0_hz, known = self._stretch(clean, exact, count, place, speed)
            voiced = f0_hz.any(dim=1)
            yield normalized[voiced], f0_hz[voiced], known[voiced]

    def _stretches(self, batch: Batch, count: int) -> tuple[Tensor, Tensor, Tensor]:
        """Logits `(stretches, count, bins)` of the stretches to train on, as `logits` gives them, and their labels."""
        noisy = self.noisy_waveform(batch)
        count = min(count, noisy.shape[1] // self.spec.hop_samples + 1)
        middles = self._stretch(noisy, batch, count, place=Fraction(1, 2), speed=Fraction(1))
        stretches = [middles, *self._clean_stretches(batch, count)]
        normalized, f0_hz, known = (torch.cat(parts) for parts in zip(*stretches, strict=True))
        return self.network(normalized, self.every), f0_hz, known

    def losses(self, batch: Batch) -> dict[str, Tensor]:
        if self.single_windows and self.training:
            logits, f0_hz, known = self._middle_windows(batch)
        elif self.frames_per_crop is not None and self.training:
            logits, f0_hz, known = self._stretches(batch, self.frames_per_crop)
        else:
            logits = self.logits(self.noisy_waveform(batch))
            f0_hz, known = batch.labels_at(logits.shape[1], self.spec.hop_seconds)
        return {"loss": salience_loss(logits, f0_hz, known, SPEECH_BINS, self.blur_cents, self.positive_weight)}
