"""Generated melodies whose notes are known."""

import numpy as np

RATE = 16000


def sing(midi, gain=1.0, rate=RATE):
    """Samples of a harmonic voice. `midi` has a value for every sample, and so may `gain`."""
    hz = 440 * 2 ** ((midi - 69) / 12)
    phase = 2 * np.pi * np.cumsum(hz) / rate
    harmonics = [n for n in range(1, 13) if n * hz.max() < 0.45 * rate]
    return (0.2 * gain * sum(np.sin(n * phase) / n for n in harmonics)).astype(np.float32)


def times(seconds, rate=RATE):
    return np.arange(round(seconds * rate)) / rate


def melody(keys, seconds=0.4, gains=None, rate=RATE):
    """Detached notes: note k sounds from 0.1 + k × `seconds`, for 0.1 s less than `seconds`."""
    time = times(seconds, rate)
    shape = np.interp(time, [0.1, 0.11, seconds - 0.01, seconds], [0, 1, 1, 0])
    gains = gains or [1] * len(keys)
    pieces = [sing(np.full(len(time), key), gain * shape, rate) for key, gain in zip(keys, gains, strict=True)]
    return np.concatenate([*pieces, np.zeros(rate // 10, dtype=np.float32)])
