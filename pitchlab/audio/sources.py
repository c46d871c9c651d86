"""A recording as a series of blocks, whether it is an array or a file of any length."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pitchlab.audio.samples import Mixdown
from pitchlab.errors import PitchlabError

BLOCK_VALUES = 2**18
CUT_SHORT = "is cut short. Only what it holds was read."
JOINED = "is several files joined end to end, which cannot be read whole. Give them one by one, or join them by 'sox'."


class UnreadableAudio(Exception):
    """A decoder cannot give all of a file. The message is only the cause; `files` adds the name and the remedy."""


class Block(NamedTuple):
    """What a decoder gives at a time."""

    samples: np.ndarray
    """Float32 `(samples, channels)`."""
    sample_rate: int
    is_seekable: bool = False
    """True for a file that libsndfile reads rightly from any sample on."""


class AudioSource(NamedTuple):
    """An opened recording, whose blocks can be read once."""

    name: str
    sample_rate: int
    channel_count: int
    blocks: Iterator[np.ndarray]
    """Each `(samples, channels)`."""
    mixing_refusal: str = ""
    """Why the channels must not be mixed, if so."""
    is_seekable: bool = False

    def mono_blocks(self, channel: int | None) -> Iterator[np.ndarray]:
        """Finite float32 `(samples,)` blocks of one channel or, for None, of the mix of all."""
        mixdown = Mixdown(self.name, self.channel_count, channel)
        if channel is None and self.mixing_refusal:
            raise PitchlabError(self.mixing_refusal)
        is_empty = True
        for block in self.blocks:
            is_empty = False
            yield mixdown.mix(block)
        if is_empty:
            raise PitchlabError(f"{self.name}: holds no samples.")
