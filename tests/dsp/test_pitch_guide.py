import numpy as np
import pytest
import torch

from pitchlab.dsp.fine_structure import LagWindow, ShortTimeFourier
from pitchlab.dsp.pitch_guide import PitchGuide, shifted_guide

CANDIDATES_HZ = np.geomspace(20, 2000, 1024)


def test_guide_sums_ten_decaying_harmonics_below_nyquist():
    guide = PitchGuide(np.array([100.0, 1100.0, 3000.0]), 16000, 1024)(torch.zeros(513))
    assert guide.tolist() == pytest.approx([(1 - 0.86**count) / (1 - 0.86**10) for count in (10, 7, 2)], rel=1e-5)


@pytest.mark.parametrize("f0_hz", [90, 147, 310, 660])
def test_guide_peaks_at_the_pitch(f0_hz):
    numbers = torch.arange(1, 11000 // f0_hz)[:, None]
    tone = (torch.sin(2 * torch.pi * f0_hz * numbers * torch.arange(2400) / 24000) / numbers).sum(dim=0)
    tone += 0.003 * torch.randn(2400, generator=torch.Generator().manual_seed(0))
    spectra = ShortTimeFourier(1024, 2048, 120).log_magnitudes(tone[None])
    guide = PitchGuide(CANDIDATES_HZ, 24000, 2048)(LagWindow(2048, 72).fine_structure(spectra))[0, 10]
    assert guide.max() == 1
    assert abs(1200 * np.log2(CANDIDATES_HZ[guide.argmax()] / f0_hz)) < 10


def test_shift_moves_the_guide_up_and_brings_in_zeros():
    guide = torch.tensor([1.0, 0.0, 0.0, 0.4]).expand(4, 1, 4)
    shifted = shifted_guide(guide, torch.tensor([0, 1.25, -0.5, 9]))
    expected = torch.tensor([[1, 0, 0, 0.4], [0, 0.75, 0.25, 0], [0.5, 0, 0.2, 0.2], [0, 0, 0, 0]])
    assert torch.allclose(shifted[:, 0], expected)
