"""Vowels of known pitch, and small corpora made of them."""

import numpy as np
import soundfile

RATE = 16000
FORMANTS_HZ = ((700, 130), (1200, 150), (2600, 200))


def vowel(pitch, seconds=0.5, rate=RATE):
    """A sum of harmonics under fixed formants. `pitch` is Hz, or a function from seconds to Hz."""
    time = np.arange(round(seconds * rate)) / rate
    f0_hz = pitch(time) if callable(pitch) else np.full(len(time), float(pitch))
    phase = 2 * np.pi * (np.cumsum(f0_hz) - f0_hz / 2) / rate
    samples = np.zeros(len(time))
    for harmonic in range(1, int(min(6000, rate / 2) / f0_hz.max()) + 1):
        hz = harmonic * f0_hz
        gain = 1 + sum(2 / (1 + ((hz - centre) / width) ** 2) for centre, width in FORMANTS_HZ)
        samples += gain / harmonic * np.sin(harmonic * phase)
    return (0.5 * samples / np.abs(samples).max()).astype(np.float32)


def vibrato(time):
    return 200 * 2 ** (0.2 * np.sin(2 * np.pi * 2.5 * time))


def save(path, content, rate=RATE):
    """Write text, bytes or samples, and return the path."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if isinstance(content, np.ndarray):
        soundfile.write(path, content, rate)
    else:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def label_text(pitch, seconds=0.5, header="time,frequency\n"):
    time = np.arange(round(seconds * 100) + 1) / 100
    f0_hz = pitch(time) if callable(pitch) else np.full(len(time), pitch)
    return header + "".join(f"{when:.2f},{hz:.4f}\n" for when, hz in zip(time, f0_hz, strict=True))


def save_take(folder, name, pitch, seconds=0.5, labelled=True):
    if labelled:
        save(folder / f"{name}.f0.csv", label_text(pitch, seconds))
    return save(folder / f"{name}.wav", vowel(pitch, seconds))


def cents_between(frequency_hz, reference_hz):
    return 1200 * np.log2(np.maximum(frequency_hz, 1e-9) / reference_hz)
