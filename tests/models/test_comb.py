import numpy as np
import pytest
import torch

from pitchlab.models.comb import Comb, CombLarge
from pitchlab.models.comb.cycles import CycleReader
from pitchlab.models.comb.front_end import BINS, COMB_FRONT_END
from pitchlab.models.comb.layers import Block
from pitchlab.models.comb.refiner import Refiner
from pitchlab.models.comb.spectra import HOP_SAMPLES, SAMPLE_RATE, SlopedSpectrum, Spectrum, folded_frames
from pitchlab.models.comb.subframes import between_frames
from pitchlab.models.optim.muon import Muon, orthogonalized
from tests.tracking.signals import tone


@pytest.fixture(scope="module", params=[{}, {"overview_width": 8, "cycle_width": 8}], ids=["plain", "with-options"])
def model(request):
    torch.manual_seed(0)
    model = Comb(**request.param).eval().requires_grad_(False)
    # These start at 0, which would hide the refiner and the overview.
    model.refiner.verdict.weight.normal_(std=0.05)
    if model.network.overview is not None:
        model.network.overview.to_bands.weight.normal_(std=0.05)
    return model


def noise(seconds):
    return torch.randn(1, round(seconds * SAMPLE_RATE), generator=torch.Generator().manual_seed(0))


@pytest.mark.parametrize("click_sample", [8000, 8100, 8200])
def test_a_sample_reaches_no_frame_beyond_the_stated_context(model, click_sample):
    audio = noise(6)
    clicked = audio.clone()
    clicked[0, click_sample] += 300
    before, after = model(audio), model(clicked)
    changed = (before["salience"] != after["salience"]).any(dim=2) | (before["confidence"] != after["confidence"])
    changed |= before["f0_hz"] != after["f0_hz"]
    seconds = changed[0].nonzero().flatten().numpy() * model.spec.hop_seconds - click_sample / SAMPLE_RATE
    assert 0.1 < -seconds.min() <= model.spec.future_seconds <= 0.16
    assert 1 < seconds.max() <= model.spec.past_seconds


def test_calibration_moves_the_log_odds_of_the_confidence_and_not_the_pitch():
    plain, calibrated = Comb().eval(), Comb(confidence_scale=0.5, confidence_shift=-1.0).eval()
    calibrated.load_state_dict(plain.state_dict())
    before, after = plain(noise(1)), calibrated(noise(1))
    torch.testing.assert_close(after["confidence"].logit(), 0.5 * before["confidence"].logit() - 1)
    assert torch.equal(after["f0_hz"], before["f0_hz"])


@pytest.mark.parametrize(("window_samples", "fft_size"), [(512, 1024), (128, 128)])
def test_the_folded_spectrum_is_that_of_an_fft(window_samples, fft_size):
    audio = noise(0.3) + 2
    found = Spectrum(window_samples, fft_size, 60)(*folded_frames(audio, 19))[0].T
    padded = np.pad(audio[0].numpy(), window_samples // 2, mode="edge")
    frames = np.lib.stride_tricks.sliding_window_view(padded, window_samples)[::HOP_SAMPLES]
    window = np.hanning(window_samples + 1)[:-1] * 2 / window_samples
    expected = np.abs(np.fft.rfft((frames - (frames @ window)[:, None]) * window, fft_size))[:, :60]
    np.testing.assert_allclose(found, expected, atol=1e-5)


@pytest.mark.parametrize("hz", [110.0, 443.3, 1901.0])
def test_the_sloped_spectrum_places_a_sinusoid_between_bins(hz):
    audio = torch.sin(torch.arange(2000, dtype=torch.float64) * (2 * np.pi * hz / SAMPLE_RATE)).float()[None] + 2
    true_bin = hz * 224 / SAMPLE_RATE
    parts = SlopedSpectrum(224, 72)(*folded_frames(audio, 30, 64))
    real, imaginary, real_slope, imaginary_slope = (part[0, round(true_bin), 3:-3].numpy() for part in parts)
    found = round(true_bin) + ((real_slope + 1j * imaginary_slope) / (real + 1j * imaginary)).imag
    np.testing.assert_allclose(found, true_bin, atol=0.02)


def test_an_untrained_refiner_follows_a_glide_and_never_lands_inside_a_jump():
    candidate, confidence = torch.tensor([[50.0, 54, 90, 20]]), torch.tensor([[1.0, 1, 3, -1]])
    refined, refined_confidence = Refiner(4)(noise(0.06), candidate, confidence, torch.ones(1, 4, 4))
    assert refined.tolist() == [[50, 52, 54, 90, 90, 90, 20, 20]]
    assert refined_confidence.tolist() == [[1, 1, 1, 2, 3, 1, -1, -1]]


def test_four_subframes_follow_a_glide_and_take_the_nearer_side_of_a_jump():
    line, _ = between_frames(torch.tensor([[50.0, 54, 90, 20]]), torch.tensor([[1.0, 1, 3, -1]]), 4)
    assert line.view(4, 4).tolist() == [[50, 51, 52, 53], [54, 54, 90, 90], [90, 90, 90, 20], [20, 20, 20, 20]]


def tone_and_contour(f0_hz):
    """Eight harmonics on an offset, and their pitch in candidates every 4 ms."""
    audio = torch.tensor(tone(f0_hz, 0.5, SAMPLE_RATE, (1.0,) * 8)).float()[None] + 2
    return audio, 36 * torch.log2(torch.tensor(f0_hz(np.arange(125) * 0.004)).float() / BINS.low_hz)[None, None]


@pytest.mark.parametrize("hz", [45.0, 110.0, 190.0])
@pytest.mark.parametrize("candidates_off", [-0.3, 0.0, 0.3])
def test_the_harmonics_gain_in_phase_tells_how_far_off_the_pitch_is(hz, candidates_off):
    audio, candidate = tone_and_contour(lambda time: hz + 0 * time)
    deviations, _ = CycleReader(COMB_FRONT_END)(audio, candidate - candidates_off, 0 * candidate)
    by_pair = deviations[0, :, 30:-30].unflatten(0, (-1, 8)).median(dim=1).values
    assert by_pair.std(dim=1).max() < 0.06  # 2 cents
    np.testing.assert_allclose(by_pair.mean(dim=1), candidates_off, atol=0.02)


@pytest.mark.parametrize("octaves_per_second", [-2, 2])
def test_resampling_along_a_glide_makes_its_cycles_alike(octaves_per_second):
    audio, candidate = tone_and_contour(lambda time: 130 * 2 ** (octaves_per_second * (time - 0.25)))

    def spread(slope):
        points = CycleReader(COMB_FRONT_END).resampled(audio, candidate, slope + 0 * candidate)
        return points[0, :, 30:-30].unflatten(0, (6, -1)).std(dim=0).mean() / audio.std()

    assert spread(36 * octaves_per_second * 0.004) < 0.05 < 0.2 < spread(0)


@pytest.mark.parametrize("front_end", [COMB_FRONT_END, CombLarge.front_end], ids=["comb", "comb-large"])
@pytest.mark.parametrize("slope", [-9.0, 9.0])
def test_the_lowest_pitch_on_the_steepest_slope_reads_within_the_padding(front_end, slope):
    audio, subframes = noise(0.1), 4 * (800 // front_end.hop_samples + 1)
    lowest = torch.zeros(1, 1, subframes)
    assert CycleReader(front_end)(audio, lowest, lowest + slope)[0].isfinite().all()


@pytest.mark.parametrize("width", [16, 20, 24])
def test_a_dilated_block_has_the_same_gradient_in_bfloat16(width):
    torch.manual_seed(0)
    block, weights = Block(width, 1, 0, pitch_dilation=12), torch.randn(2, width, 48, 40)
    features = torch.randn(2, width, 48, 40).contiguous(memory_format=torch.channels_last)
    gradients = []
    for in_bfloat16 in (False, True):
        with torch.autocast("cpu", torch.bfloat16, enabled=in_bfloat16):
            gradients += torch.autograd.grad((block(features) * weights).sum(), block.convolution.weight)
    assert (gradients[1] - gradients[0]).norm() < 0.1 * gradients[0].norm()


def test_level_and_offset_change_nothing(model):
    audio = noise(1)
    for name, expected in model(audio).items():
        torch.testing.assert_close(model(audio * 1e-2 + 0.01)[name], expected, atol=0, rtol=0.01)


def test_muon_moves_towards_the_polar_factor():
    matrix = torch.randn(24, 8, generator=torch.Generator().manual_seed(0))
    left, _, right = torch.linalg.svd(matrix, full_matrices=False)
    in_own_basis = left.T @ orthogonalized(matrix) @ right.T
    np.testing.assert_allclose(in_own_basis, np.eye(8), atol=0.35)
    np.testing.assert_allclose(in_own_basis, np.diag(in_own_basis.diagonal()), atol=1e-4)


def test_muon_is_adam_on_vectors():
    ours, theirs = (torch.linspace(-1, 1, 5, requires_grad=True) for _ in range(2))
    optimizers = Muon([ours], 0.1, (0.9, 0.99), 0.0), torch.optim.Adam([theirs], 0.1, (0.9, 0.99))
    for optimizer, vector in zip(optimizers, (ours, theirs), strict=True):
        for _ in range(5):
            optimizer.zero_grad()
            ((vector - 2) ** 2).sum().backward()
            optimizer.step()
    torch.testing.assert_close(ours, theirs)
