"""Random noise and gain, added on the model's device."""

import torch
from torch import Tensor

# Below this share of the Nyquist frequency the noise is flat, or steep slopes would leave only rumble.
_CORNER_SHARE = 0.01


def _uniform(audio: Tensor, low: float, high: float) -> Tensor:
    """One draw a clip, `(batch, 1)`."""
    return low + (high - low) * torch.rand(len(audio), 1, device=audio.device)


def with_noise_and_gain(audio: Tensor, inside: Tensor, snr_db: tuple[float, float], gain_db: float) -> Tensor:
    """`(batch, samples)` with noise of a colour from white to brown, then a gain within ±`gain_db`.

    Each clip draws its own. The padding, where `inside` `(batch, samples)` is False, stays silent.
    """
    sample_count = audio.shape[1]
    # A power of two, since the FFT of an arbitrary length can be many times slower.
    fft_size = 2 ** sample_count.bit_length()
    share = torch.linspace(0, 1, fft_size // 2 + 1, device=audio.device).clamp(min=_CORNER_SHARE)
    white = torch.view_as_complex(torch.randn(len(audio), len(share), 2, device=audio.device))
    noise = torch.fft.irfft(white * torch.exp(share.log() * _uniform(audio, -1, 0)))[:, :sample_count] * inside
    level = audio.norm(dim=1, keepdim=True) / noise.norm(dim=1, keepdim=True).clamp(min=1e-12)
    noisy = audio + noise * level * 10 ** (-_uniform(audio, *snr_db) / 20)
    return noisy * 10 ** (_uniform(audio, -gain_db, gain_db) / 20)
