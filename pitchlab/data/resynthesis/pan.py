"""Pulse-and-noise synthesis after Ardaillon and Roebel (2019): LF glottal pulses through WORLD's envelope."""

import numpy as np
from scipy import fft

from pitchlab.data.resynthesis.glottis import GlottalPulse
from pitchlab.data.resynthesis.world import WorldFeatures
from pitchlab.units import LABEL_HOP_SECONDS

_REFERENCE_PULSE = GlottalPulse.from_rd(1.0)
_PULSES_AT_A_TIME = 256
_NOISE_WINDOW_SECONDS = 0.02
# Room before a pulse for the ripple of its fractional delay.
_RIPPLE_SAMPLES = 32


def _closures(f0_hz: np.ndarray, sample_rate: int, sample_count: int) -> tuple[np.ndarray, np.ndarray]:
    """Each glottal closure, in fractional samples, and its frame."""
    voiced = np.flatnonzero(f0_hz)
    hop, samples = LABEL_HOP_SECONDS * sample_rate, np.arange(sample_count)
    step = np.exp(np.interp(samples / hop, voiced, np.log(f0_hz[voiced]))) / sample_rate
    cycles = np.cumsum(step) - (step + step[0]) / 2
    instants = np.interp(np.arange(np.ceil(cycles[-1])), cycles, samples)
    frames = np.minimum(np.round(instants / hop).astype(np.intp), len(f0_hz) - 1)
    return instants[f0_hz[frames] > 0], frames[f0_hz[frames] > 0]


def _minimum_phase(magnitude: np.ndarray) -> np.ndarray:
    cepstrum = fft.irfft(np.log(np.maximum(magnitude, 1e-20)).astype(np.float32))
    half = cepstrum.shape[1] // 2
    cepstrum[:, 1:half] *= 2
    cepstrum[:, half + 1 :] = 0
    return np.exp(fft.rfft(cepstrum))


def _power_of_harmonics(magnitude: np.ndarray, f0_bins: np.ndarray) -> np.ndarray:
    """`(frames,)`: the summed power of `(frames, bins)` at the multiples of each frame's F0."""
    last = magnitude.shape[1] - 1
    places = f0_bins[:, None] * np.arange(1, last / f0_bins.min() + 1)
    below = np.minimum(places.astype(np.intp), last - 1)
    lower, upper = (np.take_along_axis(magnitude, below + step, axis=1) for step in (0, 1))
    return np.sum((lower + (places - below) * (upper - lower)) ** 2, axis=1, where=places < last)


def _pulse_spectra(voice: WorldFeatures, frames: np.ndarray, f0_hz: np.ndarray, pulse: GlottalPulse) -> np.ndarray:
    """`(frames, bins)`: one pulse through each frame's vocal tract, with its closure at time 0."""
    bins_hz = np.linspace(0, voice.sample_rate / 2, voice.envelope.shape[1])
    periodic = np.sqrt(voice.envelope[frames] * np.maximum(1 - voice.aperiodicity[frames] ** 2, 0.001))
    # The envelope holds the speaker's own glottal tilt; a reference pulse stands in for it and is divided out.
    harmonics = np.geomspace(1, bins_hz[-1], 512)
    tilt = np.interp(bins_hz / voice.f0_hz[frames, None], harmonics, np.abs(_REFERENCE_PULSE.spectrum(harmonics)))
    spectra = pulse.spectrum(bins_hz / f0_hz[:, None]) * _minimum_phase(periodic / tilt)
    f0_bins = f0_hz / bins_hz[1]
    wanted = voice.sample_rate / f0_hz * _power_of_harmonics(periodic, f0_bins)
    spectra *= np.sqrt(wanted / np.maximum(_power_of_harmonics(np.abs(spectra), f0_bins), 1e-40))[:, None]
    spectra[:, -1] = 0
    return spectra


def _pulses(voice: WorldFeatures, f0_hz: np.ndarray, pulse: GlottalPulse) -> np.ndarray:
    size = 2 * (voice.envelope.shape[1] - 1)
    # The open phase comes before the closure.
    lead = int(pulse.te * voice.sample_rate / f0_hz[f0_hz > 0].min()) + _RIPPLE_SAMPLES
    output = np.zeros(voice.sample_count + size + lead)
    all_instants, all_frames = _closures(f0_hz, voice.sample_rate, voice.sample_count)
    for first in range(0, len(all_instants), _PULSES_AT_A_TIME):
        instants = all_instants[first : first + _PULSES_AT_A_TIME]
        frames, which = np.unique(all_frames[first : first + _PULSES_AT_A_TIME], return_inverse=True)
        angles = np.outer(lead + instants % 1, -2 * np.pi * fft.rfftfreq(size)).astype(np.float32)
        spectra = _pulse_spectra(voice, frames, f0_hz[frames], pulse).astype(np.complex64)
        waveforms = fft.irfft(spectra[which] * (np.cos(angles) + 1j * np.sin(angles)))
        for start, waveform in zip(instants.astype(np.intp), waveforms, strict=True):
            output[start : start + size] += waveform
    return output[lead : lead + voice.sample_count]


def _noise(voice: WorldFeatures, f0_hz: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """White noise, filtered frame by frame; it has no trace of the recording's phase, and so none of its pitch."""
    size, hop = 2 * (voice.envelope.shape[1] - 1), LABEL_HOP_SECONDS * voice.sample_rate
    width = round(_NOISE_WINDOW_SECONDS * voice.sample_rate)
    window = np.pad(np.hanning(width + 1)[:-1] * 2 * hop / width, ((size - width) // 2, (size - width + 1) // 2))
    starts = np.round(np.arange(len(f0_hz)) * hop).astype(np.intp)
    white = rng.standard_normal(max(starts[-1], voice.sample_count) + size, dtype=np.float32)
    grains = np.lib.stride_tricks.sliding_window_view(white, size)[starts] * window.astype(np.float32)
    amplitude = np.sqrt(voice.envelope) * np.where(f0_hz[:, None] > 0, voice.aperiodicity, 1)
    output = np.zeros(len(white))
    for start, grain in zip(starts, fft.irfft(fft.rfft(grains) * amplitude.astype(np.float32)), strict=True):
        output[start : start + size] += grain
    return output[size // 2 : size // 2 + voice.sample_count]


def synthesize_pan(voice: WorldFeatures, f0_hz: np.ndarray, rd: float, rng: np.random.Generator) -> np.ndarray:
    """The voice along another contour, which is 0 wherever the voice's own is."""
    noise = _noise(voice, f0_hz, rng)
    return noise + _pulses(voice, f0_hz, GlottalPulse.from_rd(rd)) if f0_hz.any() else noise
