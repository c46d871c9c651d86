"""From a dry voice to what a model hears: room, channel, noise and gain, in that order."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pitchlab.data.augment.channel import band_gains, colouring_gains, filtered
from pitchlab.data.augment.noise import Noise
from pitchlab.data.augment.rooms import Rooms
from pitchlab.data.pools import Excerpt
from pitchlab.data.synthetic.synthesis import log_uniform
from pitchlab.units import db_to_amplitude

_SILENT_VOICE_RMS = 1e-3  # stands in for the level of digital silence, which has no SNR
_SECOND_NOISE_DB = (-25, 0)


def rms(samples: np.ndarray) -> float:
    return float(np.sqrt(np.mean(np.square(samples), dtype=np.float64)))


def scaled_to_snr(noise: np.ndarray, voice: np.ndarray, snr_db: float) -> np.ndarray:
    """`noise` at the level where the mean power of `voice` over its own, pauses included, is `snr_db`."""
    return noise * np.float32((rms(voice) or _SILENT_VOICE_RMS) / db_to_amplitude(snr_db) / (rms(noise) or 1.0))


def draw_from(rng: np.random.Generator, values: Sequence[float]) -> float:
    """Two values are a range to draw from evenly; any other number of them is a list to pick from."""
    return float(rng.uniform(min(values), max(values)) if len(values) == 2 else rng.choice(values))


@dataclass(frozen=True)
class Mixer:
    """Draws one degradation for each voice. Each `_share` is the probability of that step."""

    noises: Sequence[Noise] = ()
    noise_weights: Sequence[float] | None = None
    snr_db: Sequence[float] = (0.0,)
    noise_share: float = 1.0
    second_noise_share: float = 0.0
    rooms: Rooms | None = None
    room_share: float = 1.0
    band_hz: tuple[float, float] | None = None
    band_share: float = 1.0
    band_spread_octaves: float = 0.0
    colouring_db: float = 0.0
    gain_db: Sequence[float] = (0.0,)

    def _band(self, rng: np.random.Generator) -> np.ndarray | None:
        if self.band_hz is None or rng.random() >= self.band_share:
            return None
        if not self.band_spread_octaves:
            return band_gains(*self.band_hz)
        low_hz, high_hz = self.band_hz * 2 ** (self.band_spread_octaves * rng.uniform(-1, 1, 2))
        return band_gains(low_hz, high_hz, order=round(log_uniform(rng, 2, 24)))

    def _one_noise(self, rng: np.random.Generator, voice: Excerpt, sample_rate: int) -> np.ndarray:
        weights = np.ones(len(self.noises)) if self.noise_weights is None else np.array(self.noise_weights)
        return self.noises[rng.choice(len(weights), p=weights / weights.sum())].draw(rng, voice, sample_rate)

    def _noise(self, rng: np.random.Generator, voice: Excerpt, sample_rate: int) -> np.ndarray:
        noise = self._one_noise(rng, voice, sample_rate)
        if rng.random() < self.second_noise_share:
            second = self._one_noise(rng, voice, sample_rate)
            noise = noise + scaled_to_snr(second, noise, -rng.uniform(*_SECOND_NOISE_DB))
        return noise

    def mix(
        self, rng: np.random.Generator, voice: Excerpt, sample_rate: int, snr_offset_db: float = 0.0
    ) -> tuple[np.ndarray, np.ndarray]:
        """The noisy signal, and the clean one within it: the voice after room, channel and gain."""
        clean = voice.samples
        if self.rooms is not None and rng.random() < self.room_share:
            clean = self.rooms.draw(rng, sample_rate).apply(clean)
        band = self._band(rng)
        clean = self._through_channel(rng, clean, sample_rate, band)
        noisy = clean
        if self.noises and rng.random() < self.noise_share:
            # A fixed band limits the whole mixture. Of varied ones half do not, as when noise arises in the line.
            noise_band = None if self.band_spread_octaves and rng.random() < 0.5 else band
            noise = self._through_channel(rng, self._noise(rng, voice, sample_rate), sample_rate, noise_band)
            noisy = clean + scaled_to_snr(noise, clean, draw_from(rng, self.snr_db) + snr_offset_db)
        gain = np.float32(db_to_amplitude(draw_from(rng, self.gain_db)))
        return noisy * gain, clean * gain

    def _through_channel(
        self, rng: np.random.Generator, samples: np.ndarray, sample_rate: int, band: np.ndarray | None
    ) -> np.ndarray:
        gains = band
        if self.colouring_db:
            gains = colouring_gains(rng, self.colouring_db * rng.random()) * (1 if band is None else band)
        return samples if gains is None else filtered(samples, sample_rate, gains)
