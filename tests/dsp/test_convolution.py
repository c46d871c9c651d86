import pytest
import torch

from pitchlab.dsp.convolution import fft_convolution


@pytest.mark.parametrize("samples", [32, 33, 128, 129, 500])
def test_values_and_gradients_are_those_of_the_direct_sum(samples):
    torch.manual_seed(0)
    arguments = [torch.randn(shape, requires_grad=True) for shape in ((2, 3, samples), (5, 3, 32), (5,))]
    found, expected = fft_convolution(*arguments), torch.nn.functional.conv1d(*arguments)
    torch.testing.assert_close(found, expected, atol=1e-4, rtol=0)
    upstream = torch.randn_like(found)
    gradients = (torch.autograd.grad(result, arguments, upstream) for result in (found, expected))
    torch.testing.assert_close(*gradients, atol=1e-3, rtol=0)
