"""Convolution with long kernels by FFT, which trains several times faster on a CPU than the direct sum."""

import torch
from torch import Tensor
from torch.nn import functional


def fft_convolution(signals: Tensor, weight: Tensor, bias: Tensor) -> Tensor:
    """What `conv1d` gives without padding, by overlap-save.

    Args:
        signals: `(batch, inputs, samples)`.
        weight: `(outputs, inputs, taps)`.
        bias: `(outputs,)`.
    """
    batch, inputs, samples = signals.shape
    outputs, _, taps = weight.shape
    block = 4 * taps
    hop = block - taps + 1
    length = samples - taps + 1
    blocks = functional.pad(signals, (0, -length % hop)).unfold(2, block, hop)
    # At each frequency the channels mix by one matrix product.
    spectra = torch.fft.rfft(blocks).permute(3, 0, 2, 1).reshape(block // 2 + 1, -1, inputs).contiguous()
    responses = torch.fft.rfft(weight, block).conj_physical().permute(2, 1, 0).contiguous()
    mixed = torch.bmm(spectra, responses).view(block // 2 + 1, batch, -1, outputs).permute(1, 3, 2, 0)
    return torch.fft.irfft(mixed, block)[..., :hop].flatten(2)[..., :length] + bias[:, None]
