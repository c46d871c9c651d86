"""Differentiable source-filter synthesis: excitations, their pseudo spectrum, and minimum-phase filters."""

import torch
from torch import Tensor
from torch.nn import functional

_PSEUDO_FLOOR = 1e-3


def pseudo_excitation(f0_hz: Tensor, sample_rate: int, fft_size: int) -> Tensor:
    """A harmonic magnitude spectrum `(..., bins)` drawn straight from `f0_hz` `(...)`, with no waveform in between.

    It is a squared triangle wave along frequency: 1 on each harmonic, and a noisy floor beyond a quarter of their
    spacing (equation 4 of the SLASH paper).
    """
    bins_hz = torch.arange(fft_size // 2 + 1, device=f0_hz.device) * (sample_rate / fft_size)
    harmonic = bins_hz * f0_hz.reciprocal()[..., None]
    triangle = 1 - 4 * (harmonic - harmonic.detach().round().clamp(min=1)).abs()
    return triangle.clamp(min=_PSEUDO_FLOOR).square() + _PSEUDO_FLOOR * torch.randn_like(triangle).abs()


def harmonic_excitation(f0_hz: Tensor, sample_rate: int, hop_samples: int, sample_count: int) -> Tensor:
    """Equal cosines at every harmonic below Nyquist, of unit power: `(batch, sample_count)` from `(batch, frames)`."""
    log_f0 = functional.pad(f0_hz.log()[:, None], (0, 1), mode="replicate")
    log_f0 = functional.interpolate(log_f0, f0_hz.shape[1] * hop_samples + 1, mode="linear", align_corners=True)
    cycles_per_sample = log_f0[:, 0, :sample_count].exp() / sample_rate
    # Float32 would lose the phase within seconds. Apple's GPUs have nothing better.
    cycles = cycles_per_sample.cumsum(dim=1, dtype=torch.float32 if f0_hz.is_mps else torch.float64)
    phase = (cycles - cycles.round()).float()
    # The sum of the cosines in closed form (Dirichlet's kernel), written with sinc to be finite at phase 0.
    width = 2 * (0.5 / cycles_per_sample).ceil() - 1
    return cycles_per_sample.sqrt() * (width * torch.sinc(width * phase) / torch.sinc(phase) - 1)


def minimum_phase(log_amplitude: Tensor) -> Tensor:
    """The complex response `(..., bins)` of the minimum-phase filter with these log amplitudes `(..., bins)`."""
    cepstrum = torch.fft.irfft(log_amplitude)
    lags = torch.arange(cepstrum.shape[-1], device=cepstrum.device)
    # 1 at lag 0 and at the middle, 2 between them, 0 on the negative lags.
    folding = 1 + torch.sign(lags) * torch.sign(len(lags) // 2 - lags)
    return torch.fft.rfft(cepstrum * folding).exp()
