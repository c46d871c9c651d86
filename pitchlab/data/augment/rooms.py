"""Measured and simulated room responses, aligned so that they delay nothing."""

import hashlib
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
from scipy.signal import fftconvolve

from pitchlab.audio.reading import read_audio
from pitchlab.audio.samples import resample
from pitchlab.audio.search import find_audio
from pitchlab.data.synthetic.synthesis import log_uniform
from pitchlab.errors import PitchlabError
from pitchlab.units import db_to_amplitude

SIMULATED = "simulated"
_LEAD_SECONDS = 0.001  # kept before the first strong arrival, whose rise belongs to the response
_DIRECT_SECONDS = 0.0025  # after its arrival; what follows is reverberation


@dataclass(frozen=True)
class Room:
    response: np.ndarray
    """Of unit energy."""
    arrival: int
    """The sample at which the direct sound arrives."""

    def apply(self, samples: np.ndarray) -> np.ndarray:
        """`samples` as heard in the room, of the same length and with the direct sound not delayed."""
        response = self.response[: len(samples) + self.arrival]
        return fftconvolve(samples, response)[self.arrival : self.arrival + len(samples)]

    def with_more_reverb(self, boost_db: float, sample_rate: int) -> "Room":
        """The same room from farther away: its direct-to-reverberant ratio is `boost_db` lower."""
        response = self.response.copy()
        response[self.arrival + round(_DIRECT_SECONDS * sample_rate) :] *= db_to_amplitude(boost_db)
        return Room(response / np.linalg.norm(response), self.arrival)


def simulated_room(rng: np.random.Generator, sample_rate: int) -> Room:
    """A direct path and a tail of decaying noise: RT60 from 0.15 to 1.2 s, direct sound from -6 to 12 dB above it."""
    rt60_seconds = log_uniform(rng, 0.15, 1.2)
    time = np.arange(round(rt60_seconds * sample_rate), dtype=np.float32) / sample_rate
    response = rng.standard_normal(len(time), dtype=np.float32) * 10 ** (-3 * time / rt60_seconds)
    response[time < rng.uniform(0.002, 0.015)] = 0
    response[0] = np.linalg.norm(response) * db_to_amplitude(rng.uniform(-6, 12))
    return Room(response / np.linalg.norm(response), 0)


@lru_cache(maxsize=512)
def measured_room(path: Path, sample_rate: int) -> Room:
    # One channel only: a downmix of spaced microphones would be a comb filter.
    response = resample(*read_audio(path, channel=0), sample_rate)
    if not np.any(response):
        raise PitchlabError(f"{path}: this room response is silent. Remove it from the folder of rooms.")
    arrival = int(np.argmax(np.abs(response) >= 0.5 * np.abs(response).max()))
    start = max(0, arrival - round(_LEAD_SECONDS * sample_rate))
    return Room(response[start:] / np.linalg.norm(response[start:]), arrival - start)


@dataclass(frozen=True)
class Rooms:
    """Rooms to draw from: measured ones if there are files, else simulated ones."""

    files: tuple[Path, ...] = ()

    @classmethod
    def open(cls, name: str | Path) -> "Rooms":
        """From the word "simulated", a folder of impulse responses, or one such file."""
        if str(name) == SIMULATED:
            return cls()
        path = Path(name)
        files = [path] if path.is_file() else find_audio(path)
        if not files:
            raise PitchlabError(f"rooms: no impulse responses in '{name}'. Give a folder of audio, or '{SIMULATED}'.")
        for file in files:
            measured_room(file, 16_000)  # a bad file should stop a run before it starts
        return cls(tuple(files))

    @property
    def content_hash(self) -> str:
        digest = hashlib.sha256()
        for file in self.files:
            digest.update(file.read_bytes())
        return digest.hexdigest()

    def draw(self, rng: np.random.Generator, sample_rate: int) -> Room:
        if not self.files:
            return simulated_room(rng, sample_rate)
        return measured_room(self.files[rng.integers(len(self.files))], sample_rate)
