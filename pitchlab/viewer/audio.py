"""A recording's samples, decoded so that any part of them can be read at once."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass

import numpy as np

from pitchlab.audio.samples import Mixdown
from pitchlab.audio.sources import AudioSource
from pitchlab.errors import PitchlabError
from pitchlab.viewer.jobs import StopIfAbandoned

MAX_SAMPLES = 1_000_000_000
_MOST_SAMPLES_IN_MEMORY = 2**24


@dataclass(frozen=True, eq=False)
class Audio:
    """One channel, or the mix of all."""

    samples: np.ndarray
    sample_rate: int
    channel: int | None
    peak: float
    remarks: list[str]
    """The reader's warnings."""

    @property
    def seconds(self) -> float:
        return len(self.samples) / self.sample_rate


def decode(
    open_source: Callable[..., AbstractContextManager[AudioSource]],
    channel: int | None,
    voice_channel: int | None,
    stop: StopIfAbandoned,
) -> Audio:
    """Read a whole file.

    A long one is read twice: to measure it, and then into a file that has no name and so cannot outlast the process.

    Args:
        open_source: Opens the file, given the keyword `warn`.
        channel: The channel to read; by default all are mixed.
        voice_channel: The default for a stereo file whose labels describe one channel.
    """
    remarks: list[str] = []

    def mono_blocks(source: AudioSource) -> Iterator[np.ndarray]:
        mixdown = Mixdown(source.name, source.channel_count, channel, remarks.append)
        for block in source.blocks:
            stop()
            yield mixdown.mix(block)

    first_blocks, sample_count, peak = [], 0, 0.0
    with open_source(warn=remarks.append) as source:
        if channel is None and source.channel_count == 2:
            channel = voice_channel
        for block in mono_blocks(source):
            sample_count += len(block)
            if sample_count > MAX_SAMPLES:
                hours = MAX_SAMPLES / source.sample_rate / 3600
                raise PitchlabError(f"{source.name}: is longer than {hours:.1f} hours. Split it, or lower its rate.")
            peak = max(peak, float(np.abs(block).max(initial=0)))
            if sample_count <= _MOST_SAMPLES_IN_MEMORY:
                first_blocks.append(block)
    if sample_count <= _MOST_SAMPLES_IN_MEMORY:
        samples = np.concatenate(first_blocks)
    else:
        with open_source(warn=remarks.append) as source:
            samples = _mapped(mono_blocks(source))
    return Audio(samples, source.sample_rate, channel, peak, list(dict.fromkeys(remarks)))


def _mapped(blocks: Iterator[np.ndarray]) -> np.ndarray:
    with tempfile.TemporaryFile() as file:
        for block in blocks:
            file.write(block.tobytes())
        file.flush()
        return np.asarray(np.memmap(file, dtype=np.float32, mode="r"))
