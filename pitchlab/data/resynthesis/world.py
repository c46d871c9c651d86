"""Analysis and synthesis with the WORLD vocoder (Morise, Yokomori and Ozawa, 2016)."""

from dataclasses import dataclass

import numpy as np
import pyworld

from pitchlab.units import LABEL_HOP_SECONDS

# D4C tests voicing with the power up to 7.9 kHz, and calls everything noise at lower rates.
LOWEST_RATE = 16000
_SHORTEST_VOICED_FRAMES = 6
_ALL_NOISE = 0.99
_USUAL_FLOOR_HZ = 71.0


@dataclass(frozen=True, eq=False)
class WorldFeatures:
    """WORLD's analysis of a recording, in frames every 5 ms from 0."""

    f0_hz: np.ndarray
    """`(frames,)`: the recording's own pitch, 0 where it is noise."""
    envelope: np.ndarray
    """`(frames, bins)`: power."""
    aperiodicity: np.ndarray
    """`(frames, bins)`: the noise's share of the amplitude."""
    sample_rate: int
    sample_count: int


def voiced_runs(f0_hz: np.ndarray) -> np.ndarray:
    """`(runs, 2)`: each one's first frame, and the frame after its last."""
    return np.flatnonzero(np.diff(f0_hz > 0, prepend=False, append=False)).reshape(-1, 2)


def without_short_runs(f0_hz: np.ndarray) -> np.ndarray:
    """Voiced runs under 30 ms made unvoiced: they hold too few periods to have a pitch."""
    kept = f0_hz.copy()
    for start, end in voiced_runs(f0_hz):
        if end - start < _SHORTEST_VOICED_FRAMES:
            kept[start:end] = 0
    return kept


def analyse_world(samples: np.ndarray, sample_rate: int, f0_hz: np.ndarray, lowest_hz: float) -> WorldFeatures:
    """Envelope and aperiodicity along the recording's contour, fine enough to be rendered down to `lowest_hz`."""
    audio, f0_hz = np.ascontiguousarray(samples, dtype=np.float64), np.ascontiguousarray(f0_hz, dtype=np.float64)
    # D4C divides by each band's power, which digital silence and upsampled audio lack.
    audio = audio + np.random.default_rng(0).normal(0, 1e-6 * np.abs(audio).max() + 1e-12, len(audio))
    times = np.arange(len(f0_hz)) * LABEL_HOP_SECONDS
    # Analysis needs three periods in a transform; synthesis needs one, and two leave room for it to ring.
    floor_hz = min(f0_hz[f0_hz > 0].min(initial=_USUAL_FLOOR_HZ), 1.5 * lowest_hz)
    fft_size = pyworld.get_cheaptrick_fft_size(sample_rate, floor_hz)
    envelope = pyworld.cheaptrick(audio, f0_hz, times, sample_rate, fft_size=fft_size)
    aperiodicity = np.nan_to_num(pyworld.d4c(audio, f0_hz, times, sample_rate, fft_size=fft_size), nan=1.0)
    # D4C overrules the contour: what it calls noise is rendered as noise, so it must not be labelled voiced.
    voiced_hz = without_short_runs(np.where(aperiodicity[:, 0] > _ALL_NOISE, 0.0, f0_hz))
    return WorldFeatures(voiced_hz, envelope, aperiodicity, sample_rate, len(audio))


def synthesize_world(voice: WorldFeatures, f0_hz: np.ndarray) -> np.ndarray:
    """The voice along another contour, which is 0 wherever the voice's own is."""
    # WORLD extrapolates from the last two frames, which would bend the pitch at the very end.
    f0_hz, envelope, aperiodicity = (
        np.concatenate([part, part[-1:]]) for part in (f0_hz, voice.envelope, voice.aperiodicity)
    )
    samples = pyworld.synthesize(f0_hz, envelope, aperiodicity, voice.sample_rate, 1000 * LABEL_HOP_SECONDS)
    return samples[: voice.sample_count]
