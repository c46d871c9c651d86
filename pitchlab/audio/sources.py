"""A recording as a series of blocks, whether it is an array or a file of any length."""

import warnings
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pitchlab.audio.samples import Mixdown
from pitchlab.errors import PitchlabError, PitchlabWarning

BLOCK_VALUES = 2**18


class AudioSource(NamedTuple):
    """An opened recording, whose blocks can be read once."""

    name: str
    sample_rate: int
    channel_count: int
    blocks: Iterator[np.ndarray]
    """Each `(samples, channels)`."""
    mixing_warning: str = ""
    """Why the channels should probably not be mixed, if so."""

    def mono_blocks(self, channel: int | None) -> Iterator[np.ndarray]:
        """Finite float32 `(samples,)` blocks of one channel or, for None, of the mix of all."""
        mixdown = Mixdown(self.name, self.channel_count, channel)
        if channel is None and self.mixing_warning:
            warnings.warn(self.mixing_warning, PitchlabWarning, stacklevel=2)
        is_empty = True
        for block in self.blocks:
            is_empty = False
            yield mixdown.mix(block)
        if is_empty:
            raise PitchlabError(f"{self.name}: holds no samples.")
        mixdown.warn_if_cancelled()
