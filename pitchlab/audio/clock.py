"""From decoded frames to an unbroken series of samples, in which each lies at the time that its container gives it."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, groupby, islice
from typing import NamedTuple

import numpy as np

from pitchlab.audio.samples import mix_channels, resample_blocks, to_float
from pitchlab.audio.sources import BLOCK_VALUES

# Containers round their times to milliseconds and live recorders jitter, so only a lasting step counts as a gap.
_ROUNDING_SECONDS = 0.001
_TOLERANCE_SECONDS = 0.01
_START_TOLERANCE_SECONDS = 0.002
_END_TOLERANCE_SECONDS = 0.1
_FRAMES_AHEAD = 8
# A clock that jumps further than this was restarted, as between two recordings that were joined.
_LONGEST_OVERLAP_SECONDS = 0.25
_LONGEST_GAP_SECONDS = 3600.0


class Frame(NamedTuple):
    samples: np.ndarray
    """`(samples, channels)`, of any number type."""
    sample_rate: int
    time: float | None = None
    """Seconds on the container's clock."""

    @property
    def seconds(self) -> float:
        return len(self.samples) / self.sample_rate


def _with_following(frames: Iterable[Frame]) -> Iterator[deque[Frame]]:
    """Each frame, at the head of the few that follow it."""
    remaining = iter(frames)
    window = deque(islice(remaining, _FRAMES_AHEAD))
    while window:
        yield window
        window.popleft()
        window.extend(islice(remaining, 1))


def _lasting_step_seconds(window: Iterable[Frame], time: float) -> float:
    """The least by which all these frames are late (or early, if negative) when played from `time` on."""
    steps = []
    for frame in window:
        if frame.time is not None:
            steps.append(frame.time - time)
        time += frame.seconds
    return min(steps, key=abs) if min(steps) * max(steps) > 0 else 0.0


def _silence(seconds: float, like: Frame) -> Iterator[Frame]:
    sample_count, channel_count = round(seconds * like.sample_rate), like.samples.shape[1]
    step = BLOCK_VALUES // channel_count
    for start in range(0, sample_count, step):
        yield Frame(np.zeros((min(step, sample_count - start), channel_count), np.float32), like.sample_rate)


def on_clock(frames: Iterable[Frame], warn: Callable[[str], None]) -> Iterator[Frame]:
    """The frames from time 0 on, with silence in their gaps and without their overlaps."""
    time = played_seconds = dropped_seconds = rounding_seconds = 0.0
    surplus_samples, tolerance = 0, _START_TOLERANCE_SECONDS
    for window in _with_following(frames):
        frame = window[0]
        offset = 0.0 if frame.time is None or surplus_samples else frame.time - time
        if played_seconds and len(window) < _FRAMES_AHEAD:
            tolerance = _END_TOLERANCE_SECONDS
        if abs(offset) <= _ROUNDING_SECONDS:
            rounding_seconds = offset
        step = _lasting_step_seconds(window, time + rounding_seconds) if abs(offset) > tolerance else 0.0
        if abs(step) > tolerance:
            if -_LONGEST_OVERLAP_SECONDS <= step < 0:
                surplus_samples = round(-step * frame.sample_rate)
            else:
                time += step
            if step > _LONGEST_GAP_SECONDS:
                warn(f"its clock jumps by {step:.0f} s after {played_seconds:.2f} s. That gap was left out.")
            elif step > 0:
                yield from _silence(step, frame)
                played_seconds += step
        if surplus_samples:
            dropped = min(surplus_samples, len(frame.samples))
            frame, surplus_samples = frame._replace(samples=frame.samples[dropped:]), surplus_samples - dropped
            dropped_seconds += dropped / frame.sample_rate
        yield frame
        time, played_seconds, tolerance = time + frame.seconds, played_seconds + frame.seconds, _TOLERANCE_SECONDS
    if dropped_seconds > max(_LONGEST_OVERLAP_SECONDS, 0.01 * played_seconds):
        warn(f"holds {dropped_seconds:.2f} s more sound than its clock has room for. The overlaps were left out.")


def _blocks(frames: Iterable[Frame], channel_count: int) -> Iterator[np.ndarray]:
    """Frames of one form, gathered into float32 blocks with `channel_count` channels."""
    gathered: list[np.ndarray] = []
    value_count = 0
    for frame in chain(frames, [None]):
        if frame is not None:
            gathered.append(frame.samples)
            value_count += frame.samples.size
        if value_count >= BLOCK_VALUES or (frame is None and value_count):
            block = to_float(np.concatenate(gathered))
            if block.shape[1] != channel_count:
                block = np.repeat(mix_channels(block)[:, None], channel_count, axis=1)
            yield block
            gathered, value_count = [], 0


def uniform_blocks(frames: Iterable[Frame], sample_rate: int, channel_count: int) -> Iterator[np.ndarray]:
    """Float32 `(samples, channels)` at one rate, from frames whose rate and channels may change on the way."""
    for own_rate, at_rate in groupby(frames, lambda frame: frame.sample_rate):
        forms = groupby(at_rate, lambda frame: (frame.samples.shape[1], frame.samples.dtype))
        blocks = (block for _, alike in forms for block in _blocks(alike, channel_count))
        yield from blocks if own_rate == sample_rate else resample_blocks(blocks, own_rate, sample_rate, channel_count)
