"""The signal processing around SLASH's encoder: analysis of a recording, and its synthesis from the estimates."""

import torch
from torch import Tensor, nn

from pitchlab.dsp.aperiodicity import BandSpreader, periodic_share
from pitchlab.dsp.fine_structure import MAGNITUDE_FLOOR, LagWindow, ShortTimeFourier, log_magnitude
from pitchlab.dsp.source_filter import harmonic_excitation, minimum_phase, pseudo_excitation
from pitchlab.units import db_to_amplitude


class Vocoder(nn.Module):
    """A source-filter vocoder without weights. Spectra are `(batch, frames, bins)` and pitch is `(batch, frames)`."""

    def __init__(
        self,
        sample_rate: int,
        hop_samples: int,
        window_samples: int,
        lag_seconds: float,
        bands: int,
        silence_db: float,
        via_waveform: bool,
    ) -> None:
        super().__init__()
        self.sample_rate = sample_rate
        self.silence_level = db_to_amplitude(silence_db)
        self.via_waveform = via_waveform
        self.fft_size = 2 ** window_samples.bit_length()
        self.stft = ShortTimeFourier(window_samples, self.fft_size, hop_samples)
        self.lag_window = LagWindow(self.fft_size, round(lag_seconds * sample_rate))
        self.spread_bands = BandSpreader(bands, sample_rate, self.fft_size)

    def analyse(self, audio: Tensor) -> tuple[Tensor, Tensor]:
        """The envelope, as an amplitude, and the logarithmic fine structure of `(batch, samples)`."""
        log_spectra = self.stft.log_magnitudes(audio)
        log_envelope = self.lag_window.envelope(log_spectra)
        return log_envelope.exp(), log_spectra - log_envelope

    def periodic_share(self, envelope: Tensor, aperiodicity: Tensor) -> Tensor:
        """The voicing detector's v′, `(batch, frames)` (equation 9)."""
        return periodic_share(envelope, aperiodicity, self.silence_level)

    def synthesize(
        self, f0_hz: Tensor, envelope: Tensor, aperiodicity: Tensor, sample_count: int
    ) -> tuple[Tensor, Tensor, Tensor]:
        """Fine structures: of the pseudo spectrogram (equation 5), and of two syntheses with their own noise (7).

        The first passes a gradient to `f0_hz` alone, the others to `aperiodicity` alone.
        """
        aperiodic_gain = envelope * aperiodicity
        periodic_gain = envelope - aperiodic_gain
        pulses = harmonic_excitation(f0_hz.detach(), self.sample_rate, self.stft.hop_samples, sample_count)
        (periodic,) = self._filter([pulses], periodic_gain)
        noises = self._filter([torch.randn_like(pulses) for _ in range(2)], aperiodic_gain)
        pseudo = pseudo_excitation(f0_hz, self.sample_rate, self.fft_size) * periodic_gain.detach()
        log_pseudo = torch.log(pseudo + log_magnitude(noises[0].detach()).exp() + MAGNITUDE_FLOOR)
        draw, other_draw = (self.lag_window.fine_structure(log_magnitude(periodic + noise)) for noise in noises)
        return self.lag_window.fine_structure(log_pseudo), draw, other_draw

    def _filter(self, excitations: list[Tensor], gain: Tensor) -> list[Tensor]:
        """The complex spectra of waveforms `(batch, samples)` after a time-varying filter."""
        if not self.via_waveform:
            return [self.stft(excitation) * gain for excitation in excitations]
        response = minimum_phase(gain.log())
        waveforms = (self.stft.inverse(self.stft(each) * response, each.shape[1]) for each in excitations)
        return [self.stft(waveform) for waveform in waveforms]
