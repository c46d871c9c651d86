"""A recording as a series of mono blocks, whether it is an array or a file of any length."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from pitchlab.audio.samples import Mixdown
from pitchlab.errors import PitchlabError

AUDIO_SUFFIXES = frozenset({".wav", ".flac", ".ogg", ".oga", ".opus", ".mp3", ".aif", ".aiff", ".aifc"})
FFMPEG_SUFFIXES = frozenset(
    {".m4a", ".m4b", ".aac", ".wma", ".amr", ".3gp", ".mp4", ".m4v", ".mov", ".mkv", ".mka", ".webm", ".avi", ".mpg"}
)
TRACKED_SUFFIXES = AUDIO_SUFFIXES | FFMPEG_SUFFIXES | {".caf", ".w64", ".rf64", ".au"}
BLOCK_VALUES = 2**18
# Recorders that cannot know the length in advance write about 2 or 4 GB into the header.
UNKNOWN_LENGTH_BYTES = 0x7F000000


class AudioSource(NamedTuple):
    name: str
    sample_rate: int
    channel_count: int
    blocks: Iterator[np.ndarray]
    """Each `(samples, channels)`."""

    def mono_blocks(self, channel: int | None) -> Iterator[np.ndarray]:
        mixdown = Mixdown(self.name, self.channel_count, channel)
        is_empty = True
        for block in self.blocks:
            is_empty = False
            yield mixdown.mix(block)
        if is_empty:
            raise PitchlabError(f"{self.name}: holds no samples, so there is nothing to track.")
        mixdown.warn_if_cancelled()


def as_block(name: str, samples: Any, channel_count: int | None = None) -> np.ndarray:
    """An array, a tensor or a list as `(samples, channels)`. Unless their count is given, channels are the fewer."""
    if hasattr(samples, "detach"):
        samples = samples.detach().cpu()
        samples = (samples.float() if samples.is_floating_point() else samples).numpy()
    try:
        array = np.asarray(samples)
    except ValueError as error:
        raise PitchlabError(f"{name}: is not an array of samples. Give every channel the same length.") from error
    if array.dtype.kind not in "fiu" or array.ndim not in (1, 2):
        raise PitchlabError(
            f"{name}: must be floats or integers of shape (samples,), (samples, channels) or (channels, samples), "
            f"not {array.dtype} of shape {array.shape}."
        )
    if not array.size:
        return array.reshape(0, 1)
    array = array.reshape(len(array), -1)
    channel_count = channel_count or min(array.shape)
    if channel_count not in array.shape:
        raise PitchlabError(
            f"{name}: a piece of shape {array.shape} does not have its {channel_count} channel(s). "
            "Keep their number the same, and state it with channels= if pieces can be shorter than that."
        )
    return array if array.shape[1] == channel_count else array.T
