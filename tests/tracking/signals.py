"""Signals whose pitch is known in closed form, and measures of a track against them."""

import numpy as np


def tone(f0_hz, seconds=1.0, sample_rate=16000, harmonics=(1.0,)):
    """`f0_hz` is a number or a function of time. Harmonics near or above the Nyquist frequency are left out."""
    midpoints = (np.arange(round(seconds * sample_rate)) - 0.5) / sample_rate
    hz = f0_hz(midpoints) if callable(f0_hz) else np.full(len(midpoints), float(f0_hz))
    phase = 2 * np.pi * np.cumsum(hz) / sample_rate
    audible = [(n, level) for n, level in enumerate(harmonics, 1) if n * hz.max() < 0.45 * sample_rate]
    samples = sum(level * np.sin(n * phase) for n, level in audible)
    return (0.5 * samples / sum(level for _, level in audible)).astype(np.float32)


def vibrato(time):
    return 440 * 2 ** (0.4 * np.sin(2 * np.pi * 0.7 * time))


def cents(frequency_hz, reference_hz):
    return 1200 * np.log2(frequency_hz / reference_hz)


def inner(track, margin_seconds=0.06):
    """The frames whose analysis lies wholly within the recording."""
    return (track.time >= margin_seconds) & (track.time <= track.time[-1] - margin_seconds)


def lag_seconds(track, f0_hz):
    """By how much the track trails the function `f0_hz`: the slope of its error against the true rate of change."""
    time, frequency = track.time[inner(track)], track.frequency[inner(track)]
    cents_per_second = cents(f0_hz(time + 1e-4), f0_hz(time - 1e-4)) / 2e-4
    return -np.polyfit(cents_per_second, cents(frequency, f0_hz(time)), 1)[0]


def assert_same_track(found, expected, tolerance_cents=0.1, tolerance_confidence=1e-3):
    np.testing.assert_allclose(found.time, expected.time, atol=1e-6)
    np.testing.assert_array_equal(found.voiced, expected.voiced)
    assert expected.voiced.any()
    assert np.abs(cents(found.frequency, expected.frequency)[expected.voiced]).max() <= tolerance_cents
    np.testing.assert_allclose(found.confidence, expected.confidence, atol=tolerance_confidence)
