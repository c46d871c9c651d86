"""Published networks with their own weights. Pitches outside the range are ruled out before a peak is picked."""

import io
from contextlib import redirect_stdout

import numpy as np

from pitchlab.audio.samples import resample
from pitchlab.contour import Track
from pitchlab.decoding.salience import local_average_hz
from pitchlab.decoding.spec import PitchBins
from pitchlab.units import cents_to_hz, midi_to_hz

_RATE = 16_000
_HOP_SAMPLES = 160
# The voicing thresholds that each package documents; PESTO names none for its classifier.
_SWIFTF0_THRESHOLD, _FCPE_THRESHOLD, _CREPE_THRESHOLD, _PESTO_THRESHOLD = 0.5, 0.006, 0.21, 0.5
_CREPE_LOWEST_CENTS = 1997.3794084376191
_CREPE_BINS = PitchBins(float(cents_to_hz(_CREPE_LOWEST_CENTS)), float(cents_to_hz(_CREPE_LOWEST_CENTS + 7180)), 360)
_CREPE_BATCH_FRAMES = 128


def _track(frequency: np.ndarray, confidence: np.ndarray, threshold: float) -> Track:
    time = np.arange(len(frequency)) * (_HOP_SAMPLES / _RATE)
    return Track(time, frequency, confidence, confidence >= threshold)


class SwiftF0:
    def __init__(self) -> None:
        import swift_f0

        self._detector = swift_f0.SwiftF0(threads=1, spin=False)

    def __call__(self, samples: np.ndarray, sample_rate: int, fmin: float, fmax: float) -> Track:
        found = self._detector.detect(samples, sample_rate, fmin, fmax)
        return Track(found.timestamps, found.pitch_hz, found.confidence, found.confidence >= _SWIFTF0_THRESHOLD)


class Fcpe:
    def __init__(self, device: str = "cpu") -> None:
        import torchfcpe

        self._device = device
        with redirect_stdout(io.StringIO()):
            self._fcpe = torchfcpe.spawn_bundled_infer_model(device=device)

    def __call__(self, samples: np.ndarray, sample_rate: int, fmin: float, fmax: float) -> Track:
        import torch

        network = self._fcpe.model
        audio = torch.tensor(resample(samples, sample_rate, _RATE), dtype=torch.float32, device=self._device)
        with torch.no_grad(), redirect_stdout(io.StringIO()):  # It prints a remark on samples beyond ±1.
            bin_hz = network.cent_to_f0(network.cent_table)
            salience = network(self._fcpe.wav2mel(audio[None, :, None], _RATE)) * ((bin_hz >= fmin) & (bin_hz <= fmax))
            frequency = network.cent_to_f0(network.latent2cents_local_decoder(salience, mask=False))
        return _track(frequency[0, :, 0].cpu().numpy(), salience[0].amax(dim=1).cpu().numpy(), _FCPE_THRESHOLD)


class Pesto:
    def __init__(self, device: str = "cpu") -> None:
        import pesto

        self._device = device
        self._pesto = pesto.load_model("mir-1k_g7", step_size=1000 * _HOP_SAMPLES / _RATE, sampling_rate=_RATE)
        self._pesto.to(device)

    def __call__(self, samples: np.ndarray, sample_rate: int, fmin: float, fmax: float) -> Track:
        import torch
        from pesto.utils import reduce_activations

        audio = torch.tensor(resample(samples, sample_rate, _RATE), dtype=torch.float32, device=self._device)
        with torch.no_grad():
            _, confidence, _, salience = (output.cpu() for output in self._pesto(audio))
            bin_hz = midi_to_hz(np.arange(salience.shape[-1]) / self._pesto.bins_per_semitone)
            in_range = torch.from_numpy((bin_hz >= fmin) & (bin_hz <= fmax))
            midi = reduce_activations((salience + 1e-30) * in_range, self._pesto.reduction)
        return _track(midi_to_hz(midi.numpy()), confidence.numpy(), _PESTO_THRESHOLD)


def crepe(samples: np.ndarray, sample_rate: int, fmin: float, fmax: float, device: str = "cpu") -> Track:
    """The full network, decoded by the local average of its paper, since torchcrepe's decoders add random dither."""
    import torch
    import torchcrepe

    audio = torch.tensor(resample(samples, sample_rate, _RATE), dtype=torch.float32)
    with torch.no_grad():
        batches = torchcrepe.preprocess(audio[None], _RATE, _HOP_SAMPLES, _CREPE_BATCH_FRAMES, device)
        salience = torch.cat([torchcrepe.infer(frames, "full", device) for frames in batches]).cpu().numpy()
    bin_hz = cents_to_hz(_CREPE_BINS.cents)
    allowed = np.where((bin_hz >= fmin) & (bin_hz <= fmax), salience, -1)
    frequency = local_average_hz(salience, allowed.argmax(axis=1), _CREPE_BINS, average_bins=4)
    return _track(frequency, allowed.max(axis=1).clip(0, 1), _CREPE_THRESHOLD)
