"""Checking, mixing down and resampling audio.

soxr is imported on first use, so that `pitchlab track` can load it side by side with its model.
"""

import math
import warnings
from collections.abc import Callable, Iterable, Iterator
from numbers import Integral, Real
from typing import Any

import numpy as np

from pitchlab.errors import PitchlabError, PitchlabWarning

MIN_SAMPLE_RATE = 4_000
MAX_SAMPLE_RATE = 384_000
MAX_CHANNELS = 256
# Floats that hold unscaled 32-bit integers pass; squares of anything much larger overflow in a network.
_LARGEST_SAMPLE = 2.0**32
# The mean of N unrelated channels keeps 1/N of their mean energy. A quarter of that means they are opposed.
_CANCELLED_SHARE = 0.25
# Channels are judged over about so many samples, so that a stream does not switch with each short piece.
_JUDGED_SAMPLES = 2**16


def resample(samples: np.ndarray, from_rate: float, to_rate: float) -> np.ndarray:
    """Mono samples at another rate, with no delay."""
    import soxr

    return samples if from_rate == to_rate else soxr.resample(samples, from_rate, to_rate)


def resample_blocks(
    blocks: Iterable[np.ndarray], from_rate: int, to_rate: int, channel_count: int | None = None
) -> Iterator[np.ndarray]:
    """Successive float32 blocks at another rate: `(samples,)`, or `(samples, channels)` if their count is given."""
    import soxr

    resampler = soxr.ResampleStream(from_rate, to_rate, channel_count or 1)
    yield from (resampler.resample_chunk(np.ascontiguousarray(block)) for block in blocks)
    yield resampler.resample_chunk(np.zeros((0, channel_count) if channel_count else 0, np.float32), last=True)


def checked_sample_rate(name: str, sample_rate: Any) -> int:
    """`sample_rate` as an integer, if it is within the limits. `name` says whose it is."""
    if getattr(sample_rate, "shape", None) == ():  # as a DataLoader or an NPZ file returns it
        sample_rate = sample_rate.item()
    if isinstance(sample_rate, Real):
        rate = float(sample_rate)
        if MIN_SAMPLE_RATE <= rate <= MAX_SAMPLE_RATE and rate.is_integer():
            return int(rate)
    raise PitchlabError(
        f"{name}: the sample rate must be a whole number from {MIN_SAMPLE_RATE} to {MAX_SAMPLE_RATE} Hz, "
        f"not {sample_rate!r}. Give the true rate in Hz, or resample the audio."
    )


def to_float(samples: np.ndarray) -> np.ndarray:
    """Float32 samples, with the full scale of an integer type at ±1."""
    if samples.dtype.kind == "f":
        with np.errstate(over="ignore"):
            return samples.astype(np.float32, copy=False)
    # No audio has 64 bits: those are Python's integers, which nearly always hold 16-bit samples.
    full_scale = 2.0 ** (15 if samples.itemsize == 8 else 8 * samples.itemsize - 1)
    scaled = np.multiply(samples, 1 / full_scale, dtype=np.float32)
    return scaled - 1 if samples.dtype.kind == "u" else scaled


def mix_channels(block: np.ndarray) -> np.ndarray:
    """The mean of the channels of float `(samples, channels)`."""
    if block.shape[1] == 1:
        return np.ascontiguousarray(block[:, 0])
    # Adding two columns is several times as fast as a mean along the short axis.
    return (block[:, 0] + block[:, 1]) / 2 if block.shape[1] == 2 else np.ascontiguousarray(block).mean(axis=1)


def warn_caller(message: str) -> None:
    warnings.warn(message, PitchlabWarning, stacklevel=3)


class Mixdown:
    """Turns the successive blocks of one recording into finite mono float32.

    While the channels cancel in their mean, as when one is wired the wrong way round, one of them stands in for it.
    """

    def __init__(
        self, name: str, channel_count: int, channel: int | None = None, warn: Callable[[str], None] = warn_caller
    ) -> None:
        if not 1 <= channel_count <= MAX_CHANNELS:
            raise PitchlabError(
                f"{name}: has {channel_count} channels, but 1 to {MAX_CHANNELS} are supported. Extract one of them."
            )
        if channel is not None and not (isinstance(channel, Integral) and 0 <= channel < channel_count):
            raise PitchlabError(
                f"{name}: has no channel {channel!r}. Channels count from 0, and its last is {channel_count - 1}."
            )
        self.name = name
        self.channel_count = channel_count
        self._channel = 0 if channel_count == 1 else channel
        self._warn = warn
        self._channel_energy = self._mixed_energy = 0.0
        self._stand_in: int | None = None
        self.has_cancelled = False

    def mix(self, block: np.ndarray) -> np.ndarray:
        """`(samples,)` from `(samples, channels)` of any number type."""
        if self._channel is not None:
            return self._finite(np.ascontiguousarray(to_float(block[:, self._channel])))
        block = self._finite(to_float(block))
        mono = mix_channels(block)
        memory = math.exp(-len(block) / _JUDGED_SAMPLES)
        self._channel_energy = memory * self._channel_energy + energy(block)
        self._mixed_energy = memory * self._mixed_energy + energy(mono)
        if self._mixed_energy >= _CANCELLED_SHARE * self._channel_energy / self.channel_count**2:
            self._stand_in = None
            return mono
        if self._stand_in is None:
            energies = np.square(block).sum(axis=0)
            self._stand_in = int(np.argmax(energies >= energies.max() / 2))  # the first of the loud ones
        if not self.has_cancelled:
            self.has_cancelled = True
            self._warn(f"{self.name}: its channels cancel when mixed, so channel {self._stand_in} was used there.")
        return np.ascontiguousarray(block[:, self._stand_in])

    def _finite(self, samples: np.ndarray) -> np.ndarray:
        if samples.size and not (samples.min() >= -_LARGEST_SAMPLE and samples.max() <= _LARGEST_SAMPLE):
            raise PitchlabError(
                f"{self.name}: holds NaN, infinite or absurdly large samples. Repair them, or replace them with 0."
            )
        return samples


def energy(samples: np.ndarray) -> float:
    """The sum of squares."""
    flat = samples.ravel(order="K")
    return float(flat @ flat)
