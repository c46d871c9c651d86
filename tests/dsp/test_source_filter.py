import numpy as np
import pytest
import torch

from pitchlab.dsp.source_filter import harmonic_excitation, minimum_phase, pseudo_excitation


def test_pseudo_excitation_is_equation_4():
    torch.manual_seed(0)
    phase = np.fft.rfftfreq(2048, 1 / 24000) / 217
    triangle = np.where(phase < 0.5, -1, 4 * np.abs(phase - np.floor(phase) - 0.5) - 1)
    noise = pseudo_excitation(torch.tensor(217.0), 24000, 2048).numpy() - np.maximum(triangle, 1e-3) ** 2
    assert -1e-4 < noise.min() < noise.max() < 5e-3
    assert noise.mean() == pytest.approx(1e-3 * np.sqrt(2 / np.pi), rel=0.1)


@pytest.mark.parametrize("f0_hz", [55.0, 217.0, 3100.0])
def test_harmonic_excitation_is_a_sum_of_cosines_of_unit_power(f0_hz):
    found = harmonic_excitation(torch.full((1, 16), f0_hz), 16000, 256, 4000)[0].numpy()
    harmonics_hz = np.arange(f0_hz, 8000, f0_hz)[:, None]
    expected = 2 * np.sqrt(f0_hz / 16000) * np.cos(2 * np.pi * harmonics_hz * np.arange(1, 4001) / 16000).sum(axis=0)
    assert np.abs(found - expected).max() < 0.01 * expected.max()
    assert np.mean(found**2) == pytest.approx(1, abs=0.25)


def test_harmonic_excitation_follows_a_glide_without_delay():
    seconds = np.arange(16000) / 16000
    f0_hz = torch.tensor(100 * 2 ** seconds[::250], dtype=torch.float32)
    pulses = harmonic_excitation(f0_hz[None], 16000, 250, 15750)[0].numpy()
    cycles = 100 * (2 ** seconds[1:15751] - 1) / np.log(2)
    at_peaks = cycles[pulses > 0.5 * pulses.max()]
    assert len(at_peaks) > 100
    assert np.abs(at_peaks - at_peaks.round()).max() < 0.02


def test_minimum_phase_reflects_a_zero_into_the_unit_circle():
    amplitude = torch.fft.rfft(torch.tensor([0.5, 1.0]), 64).abs()
    response = torch.fft.irfft(minimum_phase(amplitude.log()))
    assert response.tolist() == pytest.approx([1, 0.5] + [0] * 62, abs=1e-5)
