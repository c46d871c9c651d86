"""Tracking audio while it arrives."""

from typing import Any

from pitchlab.audio import Mixdown, checked_sample_rate
from pitchlab.contour import Track
from pitchlab.errors import PitchlabError
from pitchlab.tracking.chunking import lookahead_seconds
from pitchlab.tracking.networks import Network
from pitchlab.tracking.pipeline import Pipeline, Settings, join
from pitchlab.tracking.sources import as_block

# Every run of the network goes over its whole context again, so frames are gathered into blocks, as far as the
# delay allows.
_LONGEST_BLOCK_SECONDS = 0.06
_WANTED_DELAY_SECONDS = 0.18
_SHORTEST_BLOCK_SECONDS = 0.03
_CANCELLING_CHECK_SECONDS = 2


class Stream:
    """Takes pieces of any size and returns, between them all, the frames of the whole recording.

    Attributes:
        delay_seconds: A frame is returned at the latest by the push that brings this much audio after its time.
    """

    def __init__(
        self, network: Network, sample_rate: float, settings: Settings, channel: int | None, channels: int | None
    ) -> None:
        spec = network.spec
        if not spec.streams or spec.input_rms is not None:
            raise PitchlabError(
                f"{spec.method} cannot stream, as its frames depend on the whole recording. "
                "Track a file with it, or stream with a model that 'pitchlab models' marks as streaming."
            )
        self._sample_rate = checked_sample_rate("stream", sample_rate)
        self._pipeline = Pipeline(network, self._sample_rate, settings)
        self._channel = channel
        self._mixdown = None if channels is None else Mixdown("stream", channels, channel)
        self._unchecked_samples = 0
        self._has_ended = False

        # A time between two of the network's frames waits for the later one.
        on_frames = round(settings.hop_seconds / spec.hop_seconds, 9).is_integer()
        least_delay = lookahead_seconds(spec, self._sample_rate) - (spec.hop_seconds if on_frames else 0)
        block_seconds = min(max(_WANTED_DELAY_SECONDS - least_delay, _SHORTEST_BLOCK_SECONDS), _LONGEST_BLOCK_SECONDS)
        self._block_frames = max(round(block_seconds / spec.hop_seconds), 1)
        self.delay_seconds = least_delay + self._block_frames * spec.hop_seconds + 2 / self._sample_rate

    def push(self, samples: Any) -> Track:
        """The frames that this piece completes, perhaps none, with times counted from the start of the stream."""
        if self._has_ended:
            raise PitchlabError("stream: was flushed, and takes no more audio. Start another with Tracker.stream.")
        block = as_block("stream", samples, self._mixdown.channel_count if self._mixdown else None)
        if not block.size:
            return join([])
        self._mixdown = self._mixdown or Mixdown("stream", block.shape[1], self._channel)
        # Sound cards hand over the same buffer again and again.
        mono = self._mixdown.mix(block).copy()
        self._unchecked_samples += len(mono)
        if self._unchecked_samples >= _CANCELLING_CHECK_SECONDS * self._sample_rate:
            self._mixdown.warn_if_cancelled()
            self._unchecked_samples = 0
        return join(self._pipeline.push(mono, self._block_frames))

    def flush(self) -> Track:
        """End the stream and return its last frames."""
        if self._has_ended:
            return join([])
        self._has_ended = True
        if self._mixdown:
            self._mixdown.warn_if_cancelled()
        return self._pipeline.finish()

    @property
    def seconds(self) -> float:
        """The length of all audio pushed so far."""
        return self._pipeline.sample_count / self._sample_rate
