import numpy as np
import pytest

from pitchlab.data.augment.convolution import real_fft
from pitchlab.data.augment.rooms import Room

# One sample, a prime, odd and even numbers of rows, and one too long to be folded.
SIZES = [1, 2, 13, 15, 675, 33_750, 40_000, 270_000]


@pytest.mark.parametrize("size", SIZES)
def test_products_of_spectra_are_numpys(size):
    rng, transform = np.random.default_rng(size), real_fft(size)
    samples, response = (rng.standard_normal(size // part + 1 if size > 1 else 1, np.float32) for part in (2, 3))
    gains = rng.random(size // 2 + 1, np.float32)
    spectrum = np.fft.rfft(samples.astype(float), size)
    for ours, exact in [(transform.forward(response), np.fft.rfft(response, size)), (transform.arranged(gains), gains)]:
        found, expected = transform.convolved(samples, ours), np.fft.irfft(spectrum * exact, size)
        assert found.dtype == np.float32
        np.testing.assert_allclose(found, expected, atol=2e-6 * np.abs(expected).max())


def test_a_room_sounds_the_same_whatever_it_was_applied_to_before():
    rng = np.random.default_rng(0)
    room = Room(rng.standard_normal(500, np.float32), arrival=7)
    for length in (3000, 3000, 240, 241, 3000):
        samples = rng.standard_normal(length, np.float32)
        np.testing.assert_allclose(room.apply(samples), np.convolve(samples, room.response)[7 : 7 + length], atol=1e-4)
