from importlib import metadata
from importlib.util import find_spec

import numpy as np
import pytest
from scipy.signal import lfilter

from pitchlab.errors import PitchlabError
from pitchlab.evaluation.peers import PEERS, Peer
from tests.recordings import cents_between, vowel

RATE = 22050


def load(name):
    if find_spec(PEERS[name].module) is None:
        pytest.skip(f"{PEERS[name].distribution} is not installed")
    return Peer(name)


def lag_seconds(peer, seconds):
    """On a glide up and the same glide down, a lag gives opposite errors, and a bias in pitch gives equal ones."""
    cents_a_second, errors = 1200, []
    for sign in (1, -1):

        def glide(time, sign=sign):
            return 220 * 2 ** (sign * cents_a_second / 1200 * (time - seconds / 2))

        track = peer.track(vowel(glide, seconds, RATE), RATE)
        np.testing.assert_allclose(track.time, np.arange(round(seconds * 100) + 1) * 0.01)
        middle = np.abs(track.time - seconds / 2) < seconds / 2 - 0.07
        error_cents = cents_between(track.frequency, glide(track.time))[middle]
        assert track.voiced[middle].all() and np.abs(error_cents).max() < 50
        errors.append(error_cents.mean())
    return (errors[1] - errors[0]) / 2 / cents_a_second


@pytest.mark.parametrize("name", PEERS)
def test_frames_lie_at_the_right_times(name):
    assert abs(lag_seconds(load(name), 0.3 if name == "crepe" else 1)) < 0.003


@pytest.mark.parametrize("name", ["swiftf0", "fcpe", "pesto", "praat", "pyin"])
def test_unvoiced_frames_have_a_guess_within_the_range(name):
    hiss = np.random.default_rng(0).normal(0, 0.1, RATE)
    rumble = lfilter([0.3], [1, -0.95], hiss).astype(np.float32)  # Praat finds no candidate at all in white noise.
    track = load(name).track(rumble, RATE, fmin=150, fmax=400)
    guesses = track.frequency[~track.voiced & (track.frequency > 0)]
    assert len(guesses) > 10 and ((guesses > 135) & (guesses < 445)).all()
    assert ((track.confidence >= 0) & (track.confidence <= 1)).all()


def test_a_missing_package_says_what_to_install(monkeypatch):
    def not_installed(distribution):
        raise metadata.PackageNotFoundError(distribution)

    monkeypatch.setattr(metadata, "version", not_installed)
    with pytest.raises(PitchlabError, match="pip install torchfcpe"):
        Peer("fcpe")
