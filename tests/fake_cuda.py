"""A CUDA device made of PyTorch's fake tensors, which have a shape, a type and a device but no values.

    with fake_cuda() as gpu, gpu.autocast():
        loss = gpu.place(model).losses(batch.to("cuda"))["loss"]

An operand left on the CPU raises, as does reading a value, and autocast follows CUDA's rules. Backward cannot run.
"""

from contextlib import contextmanager
from copy import deepcopy
from unittest.mock import patch

import pytest
import torch
from torch import nn
from torch._subclasses.fake_tensor import FakeTensorMode, unset_fake_temporarily

from pitchlab.dsp import resampling, soxr_resampling
from pitchlab.models.frozen import FrozenModel


class FakeCuda:
    def __init__(self, mode):
        self.mode = mode
        self.recurrent_dtypes = []
        """What cuDNN would have computed in, for each call of a GRU or an LSTM."""

    def _moved(self, tensor):
        return self.mode.from_tensor(tensor.detach()).to("cuda")

    def place(self, module):
        """A copy of `module` on the device. As with `.cuda()`, only parameters and buffers move."""
        with unset_fake_temporarily():
            module = deepcopy(module)
        for layer in module.modules():
            for name, weights in list(layer.named_parameters(recurse=False)):
                layer._parameters[name] = nn.Parameter(self._moved(weights), requires_grad=False)
            for name, buffer in list(layer.named_buffers(recurse=False)):
                layer._buffers[name] = self._moved(buffer)
            if hasattr(layer, "_device"):  # a LightningModule
                layer._device = torch.device("cuda", 0)
        return module

    @contextmanager
    def autocast(self, dtype=torch.bfloat16):
        """`torch.autocast("cuda")` turns itself off where there is no GPU."""
        with patch.multiple(torch.cuda, is_available=lambda: True, is_bf16_supported=lambda *_, **__: True):
            context = torch.autocast("cuda", dtype)
        with context:
            yield

    def _recurrent(self, layer, features, state=None):
        """In place of cuDNN, which under autocast takes float16 whichever type was asked for."""
        weights = layer.weight_ih_l0
        assert features.device == weights.device, "a recurrent layer's input is on another device"
        if torch.is_autocast_enabled("cuda"):
            dtype = torch.float16
        else:
            assert features.dtype == weights.dtype, "a recurrent layer's input is of another type"
            dtype = features.dtype
        self.recurrent_dtypes.append(dtype)
        width = layer.hidden_size * (2 if layer.bidirectional else 1)
        return features.new_empty((*features.shape[:-1], width), dtype=dtype), state


@contextmanager
def fake_cuda():
    """Inside, `tensor.to("cuda")` and `device="cuda"` work without a GPU. Build models and batches before."""
    if not torch.backends.cuda.is_built():
        pytest.skip("a CPU build of PyTorch cannot fake a CUDA device")
    if not torch.cuda.is_available() and not hasattr(torch._C, "_ensureCUDADeviceGuardSet"):
        pytest.skip("this PyTorch is too old to fake a CUDA device without a driver")
    gpu = FakeCuda(FakeTensorMode(allow_non_fake_inputs=True))

    def recurrent(layer, *arguments):
        return gpu._recurrent(layer, *arguments)

    with (
        gpu.mode,
        torch.no_grad(),
        patch.object(nn.GRU, "forward", recurrent),
        patch.object(nn.LSTM, "forward", recurrent),
        # Past their caches, where a real GPU would later find fake kernels.
        patch.object(resampling, "_resampler", resampling._resampler.__wrapped__),
        patch.object(soxr_resampling, "_response", soxr_resampling._response.__wrapped__),
        patch.object(FrozenModel, "_model_on", lambda frozen, device: gpu.place(frozen.model)),
    ):
        yield gpu
