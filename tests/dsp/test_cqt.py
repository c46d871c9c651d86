import pytest
import torch
from nnAudio.features import CQT1992v2

from pitchlab.dsp.cqt import ConstantQ, shifted_crop


@pytest.mark.parametrize(
    ("rate", "hop", "bin_count", "sample_count"),
    [(24000, 120, 205, 1200), (16000, 256, 188, 2559), (16000, 100, 188, 1), (16000, 125, 60, 901)],
)
def test_magnitudes_are_those_of_nnaudio(rate, hop, bin_count, sample_count):
    audio = torch.randn(2, sample_count, generator=torch.Generator().manual_seed(0))
    reference = CQT1992v2(rate, hop, 32.7, None, bin_count, 24, 0.5, pad_mode="constant", verbose=False)
    expected = reference(audio).transpose(1, 2)
    found = ConstantQ(rate, hop, 32.7, bin_count, 24, 0.5)(audio)
    assert found.shape == (2, sample_count // hop + 1, bin_count)
    assert torch.allclose(found, expected, atol=1e-3 * float(expected.max()))


def test_a_positive_shift_looks_like_a_higher_tone():
    cqt = ConstantQ(16000, 256, 32.7, 188, 24, 0.5)
    shifts = torch.tensor([0, 14, -14, 5])
    radians = 2 * torch.pi * 440 * torch.arange(4096) / 16000
    shifted = shifted_crop(cqt(radians.sin().expand(4, -1)), shifts, 14)
    played = cqt(torch.sin(radians * 2 ** (shifts[:, None] / 24)))[..., 14:-14]
    assert shifted[:, 8].argmax(dim=1).tolist() == played[:, 8].argmax(dim=1).tolist() == [76, 90, 62, 81]
