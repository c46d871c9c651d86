import pytest
import torch
from torch.nn.functional import pad

from pitchlab.dsp.framing import centred_frames, reflect_pad, sliding_sum


@pytest.mark.parametrize("width", [1, 2, 3, 7, 30, 97])
def test_sliding_sums_equal_plain_ones(width):
    values = torch.randn(2, 100)
    torch.testing.assert_close(sliding_sum(values, width), values.unfold(1, width, 1).sum(dim=2))


def test_reflection_equals_torchs_and_takes_short_signals_too():
    values = torch.randn(2, 9)
    assert torch.equal(reflect_pad(values, 8, 5), pad(values, (8, 5), mode="reflect"))
    assert reflect_pad(torch.tensor([7.0]), 2, 3).tolist() == [7] * 6


@pytest.mark.parametrize("frame_samples", [6, 7])
def test_frames_are_centred_on_multiples_of_the_hop(frame_samples):
    frames = centred_frames(torch.arange(1.0, 13)[None], frame_samples, 4)
    assert frames[0, :, 3].tolist() == [1, 5, 9, 0]
