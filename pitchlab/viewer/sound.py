"""What the page plays: a WAV file that is never stored, since any part of it can be computed when asked for."""

import struct

import numpy as np

from pitchlab.contour import Track
from pitchlab.viewer.audio import Audio

_HEADER_BYTES = 44
_TONE_HARMONICS = (0.2, 0.08, 0.04, 0.02)


class Tone:
    """A contour as sound."""

    def __init__(self, track: Track, sample_rate: int) -> None:
        self._sample_rate = sample_rate
        # One more frame, for the samples after the last.
        self._time = np.append(track.time, track.time[-1] + 1)
        frequency = np.append(track.frequency, track.frequency[-1]).astype(np.float64)
        self._gain = np.append(track.voiced, track.voiced[-1]).astype(np.float64)
        # Between two frames the pitch is their mean, or that of the voiced one while the tone fades.
        weighted = frequency * self._gain
        self._hz = (weighted[:-1] + weighted[1:]) / np.maximum(self._gain[:-1] + self._gain[1:], 1)
        self._cycles = np.concatenate([[0], np.cumsum(self._hz * np.diff(self._time))])

    def samples(self, start: int, stop: int) -> np.ndarray:
        time = np.arange(start, stop) / self._sample_rate
        frames = np.searchsorted(self._time, time, side="right") - 1
        hz, elapsed = self._hz[frames], time - self._time[frames]
        phase = (2 * np.pi * ((self._cycles[frames] + hz * elapsed) % 1)).astype(np.float32)
        wave = np.zeros(len(time))
        for harmonic, amplitude in enumerate(_TONE_HARMONICS, 1):
            wave += amplitude * np.sin(harmonic * phase) * (harmonic * hz < self._sample_rate / 2)
        return wave * np.interp(time, self._time, self._gain)


class Sound:
    """The recording, a contour's tone, or both, as 16-bit mono.

    Attributes:
        size: Of the file, in bytes.
    """

    def __init__(self, audio: Audio, with_audio: bool, tone: Track | None) -> None:
        self._audio = audio
        self._tone = None if tone is None else Tone(tone, audio.sample_rate)
        # Beside a tone, the audio is brought to a level at which both are heard and their sum cannot clip.
        gain = 1 / max(audio.peak, 1) if tone is None else 0.65 / max(audio.peak, 1e-9)
        self._audio_gain = gain if with_audio else 0.0
        self.size = _HEADER_BYTES + 2 * len(audio.samples)

    def read(self, start: int, stop: int) -> bytes:
        """The file's bytes from `start` up to `stop`."""
        data_start, data_stop = max(start - _HEADER_BYTES, 0), max(stop - _HEADER_BYTES, 0)
        first, last = data_start // 2, (data_stop + 1) // 2
        samples = self._audio.samples[first:last] * np.float64(self._audio_gain)
        if self._tone:
            samples += self._tone.samples(first, last)
        data = np.round(samples * 32767).astype("<i2").tobytes()
        return self._header()[start:stop] + data[data_start - 2 * first : data_stop - 2 * first]

    def _header(self) -> bytes:
        rate = self._audio.sample_rate
        pcm_format = struct.pack("<4sIHHIIHH", b"fmt ", 16, 1, 1, rate, 2 * rate, 2, 16)
        data = struct.pack("<4sI", b"data", self.size - _HEADER_BYTES)
        return struct.pack("<4sI4s", b"RIFF", self.size - 8, b"WAVE") + pcm_format + data
