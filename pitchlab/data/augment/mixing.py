"""From a dry voice to what a model hears: room, channel, noise and gain, in that order."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Literal

import numpy as np

from pitchlab.data.augment.channel import band_gains, colouring_gains, filtered
from pitchlab.data.augment.noise import Noise
from pitchlab.data.augment.rooms import Room, Rooms
from pitchlab.data.pools import Excerpt, Utterance
from pitchlab.data.synthetic.synthesis import log_uniform, weighted_index
from pitchlab.units import db_to_amplitude

SnrSpan = Literal["crop", "utterance"]
_SILENT_VOICE_RMS = 1e-3  # stands in for the level of digital silence, which has no SNR
_SECOND_NOISE_DB = (-25, 0)


def rms(samples: np.ndarray) -> float:
    """The root mean square of `(samples,)`."""
    return math.sqrt(np.square(samples).sum() / len(samples))


def _scaled_below(noise: np.ndarray, voice_rms: float, snr_db: float) -> np.ndarray:
    return noise * np.float32((voice_rms or _SILENT_VOICE_RMS) / db_to_amplitude(snr_db) / (rms(noise) or 1.0))


def scaled_to_snr(noise: np.ndarray, voice: np.ndarray, snr_db: float) -> np.ndarray:
    """`noise` at the level where the mean power of `voice` over its own, pauses included, is `snr_db`."""
    return _scaled_below(noise, rms(voice), snr_db)


def _heard(samples: np.ndarray, sample_rate: int, room: Room | None, gains: np.ndarray | None) -> np.ndarray:
    if room is not None:
        samples = room.apply(samples)
    return samples if gains is None else filtered(samples, sample_rate, gains)


@lru_cache(maxsize=16_384)
def _dry_rms(utterance: Utterance) -> float:
    return rms(utterance.read())


def _utterance_rms(utterance: Utterance, room: Room | None, gains: np.ndarray | None) -> float:
    if room is None and gains is None and utterance.speed == 1:
        return _dry_rms(utterance)
    return rms(_heard(utterance.read(), utterance.sample_rate, room, gains))


def draw_from(rng: np.random.Generator, values: Sequence[float]) -> float:
    """Two values are a range to draw from evenly; any other number of them is a list to pick from."""
    return float(rng.uniform(min(values), max(values)) if len(values) == 2 else values[int(rng.integers(len(values)))])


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
    snr_over: SnrSpan = "crop"
    reverb_boost_db: float = 0.0

    @cached_property
    def _fixed_band(self) -> np.ndarray | None:
        return None if self.band_hz is None else band_gains(*self.band_hz)

    def _band(self, rng: np.random.Generator) -> np.ndarray | None:
        if self.band_hz is None or rng.random() >= self.band_share:
            return None
        if not self.band_spread_octaves:
            return self._fixed_band
        low_hz, high_hz = self.band_hz * 2 ** (self.band_spread_octaves * rng.uniform(-1, 1, 2))
        return band_gains(low_hz, high_hz, order=round(log_uniform(rng, 2, 24)))

    def _one_noise(self, rng: np.random.Generator, voice: Excerpt, sample_rate: int) -> np.ndarray:
        weights = [1.0] * len(self.noises) if self.noise_weights is None else self.noise_weights
        return self.noises[weighted_index(rng, weights)].draw(rng, voice, sample_rate)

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
        room = None
        if self.rooms is not None and rng.random() < self.room_share:
            room = self.rooms.draw(rng, sample_rate)
            if self.reverb_boost_db:
                room = room.with_more_reverb(rng.uniform(0, self.reverb_boost_db), sample_rate)
        band = self._band(rng)
        gains = self._channel(rng, band)
        noisy = clean = _heard(voice.samples, sample_rate, room, gains)
        if self.noises and rng.random() < self.noise_share:
            # A fixed band limits the whole mixture. Of varied ones half do not, as when noise arises in the line.
            noise_band = None if self.band_spread_octaves and rng.random() < 0.5 else band
            noise = self._noise(rng, voice, sample_rate)
            noise = _heard(noise, sample_rate, None, self._channel(rng, noise_band))
            if self.snr_over == "utterance" and voice.utterance is not None:
                voice_rms = _utterance_rms(voice.utterance, room, gains)
            else:
                voice_rms = rms(clean)
            noisy = clean + _scaled_below(noise, voice_rms, draw_from(rng, self.snr_db) + snr_offset_db)
        gain = np.float32(db_to_amplitude(draw_from(rng, self.gain_db)))
        return noisy * gain, clean * gain

    def _channel(self, rng: np.random.Generator, band: np.ndarray | None) -> np.ndarray | None:
        if not self.colouring_db:
            return band
        return colouring_gains(rng, self.colouring_db * rng.random()) * (1 if band is None else band)
