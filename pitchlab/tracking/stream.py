"""Tracking audio while it arrives."""

import math
from numbers import Real
from typing import Any

from pitchlab.audio.arrays import as_block
from pitchlab.audio.samples import Mixdown, checked_sample_rate
from pitchlab.contour import Track
from pitchlab.decoding.chunking import lookahead_seconds
from pitchlab.decoding.network import Network
from pitchlab.decoding.pipeline import Pipeline, TrackingSettings, join
from pitchlab.decoding.spec import ModelSpec
from pitchlab.errors import PitchlabError
from pitchlab.pretrained import LIVE_MODEL, bundled_names

_USUAL_DELAY_SECONDS = 0.2
_LIVE_DELAY_SECONDS = 0.032


def can_stream(spec: ModelSpec) -> bool:
    """Whether a model's frames become final a short, fixed time after their audio."""
    return spec.streams and spec.input_rms is None and spec.decoder == "salience"


def check_can_stream(spec: ModelSpec, name: str | None = None) -> None:
    """Refuse a model that cannot. Give its `name`, since a method can have models of both kinds."""
    if can_stream(spec):
        return
    needs_whole = spec.input_rms is not None or spec.decoder != "salience"
    needed = "the whole recording" if needs_whole else f"the {spec.future_seconds:.2g} s of audio after them"
    subject = name if name in bundled_names() else f"{name or 'stream'}: this {spec.method}"
    raise PitchlabError(
        f"{subject} cannot stream, as its frames depend on {needed}. "
        "Track a file with it, or stream with a model that 'pitchlab models' marks as streaming."
    )


def least_delay_seconds(spec: ModelSpec, sample_rate: int) -> float:
    """The shortest delay that a stream of this model can keep."""
    # A time between two of the network's frames waits for the later one.
    return math.ceil(1000 * (lookahead_seconds(spec, sample_rate) + spec.hop_seconds + 1 / sample_rate)) / 1000


def _delay_seconds(spec: ModelSpec, sample_rate: int, asked: float | None) -> float:
    least = least_delay_seconds(spec, sample_rate)
    if asked is None:
        return max(least, _LIVE_DELAY_SECONDS if spec.is_live else _USUAL_DELAY_SECONDS)
    if not (isinstance(asked, Real) and least <= asked <= 10):
        is_too_short = isinstance(asked, Real) and 0 < asked < least and not spec.is_live
        remedy = f" The model '{LIVE_MODEL}' keeps {_LIVE_DELAY_SECONDS:g}." if is_too_short else ""
        raise PitchlabError(
            f"delay must be from {least:g} to 10 seconds for this model and rate, not {asked!r}.{remedy}"
        )
    return float(asked)


class Stream:
    """Takes pieces of any size and returns, between them all, the frames of the whole recording.

    Attributes:
        delay_seconds: Once this much audio has been pushed after a frame's time, the frame has been returned.
    """

    def __init__(
        self,
        network: Network,
        sample_rate: float,
        settings: TrackingSettings,
        channel: int | None,
        channels: int | None,
        delay: float | None,
    ) -> None:
        check_can_stream(network.spec, network.name)
        self._sample_rate = checked_sample_rate("stream", sample_rate)
        self.delay_seconds = _delay_seconds(network.spec, self._sample_rate, delay)
        self._pipeline = Pipeline(network, self._sample_rate, settings)
        self._channel = channel
        self._mixdown = None if channels is None else Mixdown("stream", channels, channel)
        self._has_ended = False

    @property
    def seconds(self) -> float:
        """The length of all audio pushed so far."""
        return self._pipeline.sample_count / self._sample_rate

    def push(self, samples: Any) -> Track:
        """The frames that this piece completes, perhaps none, with times counted from the start of the stream."""
        if self._has_ended:
            raise PitchlabError("stream: was flushed, and takes no more audio. Start another with Tracker.stream.")
        block = as_block("stream", samples, self._mixdown.channel_count if self._mixdown else None)
        if not block.size:
            return join([])
        self._mixdown = self._mixdown or Mixdown("stream", block.shape[1], self._channel)
        # A copy, since sound cards hand over the same buffer again and again.
        tracks = self._pipeline.push(self._mixdown.mix(block).copy())
        # Every run goes over the network's whole context again, so it waits until another such piece would be too late.
        if self.seconds + len(block) / self._sample_rate - self._pipeline.next_time > self.delay_seconds + 1e-9:
            tracks += self._pipeline.catch_up()
        return join(tracks)

    def flush(self) -> Track:
        """End the stream and return its last frames."""
        if self._has_ended:
            return join([])
        self._has_ended = True
        return self._pipeline.finish()
