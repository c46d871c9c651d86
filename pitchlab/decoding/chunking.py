"""Running a network over a recording in overlapping windows, for files, arrays and streams alike."""

import math
from collections.abc import Iterator

import numpy as np

from pitchlab.audio.samples import resample
from pitchlab.decoding import live_resampling
from pitchlab.decoding.gate import Gate, frame_powers
from pitchlab.decoding.network import Arrays, Network
from pitchlab.decoding.spec import ModelSpec

# How far the resampler's filter reaches, in samples of the lower rate, until it has fallen by 55 dB.
_FILTER_REACH_SAMPLES = 48
# Longer than half a period of any pitch, so that the gaps of a pulse train do not count as silence.
STILL_REACH_SECONDS = 0.02
# Padding by reflection and pooling fail on a handful of samples.
_SHORTEST_WINDOW_SECONDS = 0.1
# Short chunks keep a network's features in the cache and its memory small; long ones waste less on their context.
_CHUNK_SECONDS = (5.0, 30.0)
# A carried past leaves little context to repeat, but each run costs more to start.
_CARRIED_CHUNK_SECONDS = (10.0, 15.0)
_CONTEXTS_PER_CHUNK = 15
_FEWEST_CONTEXTS_PER_CHUNK = 2
# A chunk is cut only if half as much again is ready, so that no run is spent on a sliver at the end.
_CHUNKS_BEFORE_CUT = 1.5


def lookahead_seconds(spec: ModelSpec, sample_rate: int) -> float:
    """How much audio must follow a frame's centre before the frame is final."""
    return max(spec.future_seconds, STILL_REACH_SECONDS) + _filter_reach_seconds(spec, sample_rate)


def level_lag_seconds(spec: ModelSpec) -> float:
    """How long before a frame its stillness and level are judged, so that they need no later audio than it does."""
    last_future_seconds = spec.future_seconds - (spec.stride_frames - 1) * spec.hop_seconds
    return STILL_REACH_SECONDS - last_future_seconds if spec.is_live else 0.0


def shortest_window_seconds(spec: ModelSpec) -> float:
    """Shorter windows are padded to this. A live model runs so often that it must do without."""
    return spec.hop_seconds if spec.is_live else _SHORTEST_WINDOW_SECONDS


def _filter_reach_seconds(spec: ModelSpec, sample_rate: int) -> float:
    reach_samples = live_resampling.REACH_SAMPLES if spec.is_live else _FILTER_REACH_SAMPLES
    return 0.0 if sample_rate == spec.sample_rate else reach_samples / min(sample_rate, spec.sample_rate)


def frames_per_chunk(spec: ModelSpec, carries_past: bool) -> int:
    """How many frames of a long recording one run of the network should give."""
    context_seconds = spec.future_seconds + (0 if carries_past else spec.past_seconds)
    shortest, longest = _CARRIED_CHUNK_SECONDS if carries_past else _CHUNK_SECONDS
    seconds = min(max(_CONTEXTS_PER_CHUNK * context_seconds, shortest), longest)
    return math.ceil(max(seconds, _FEWEST_CONTEXTS_PER_CHUNK * context_seconds) / spec.hop_seconds)


def _window_frame(spec: ModelSpec, first_frame: int, carries_past: bool) -> int:
    """Where the window of a chunk starts."""
    # Where the network carries its own past, windows reach back only for the sake of these two rules.
    level_past = STILL_REACH_SECONDS + level_lag_seconds(spec)
    least_past = max(level_past, shortest_window_seconds(spec) + spec.hop_seconds - spec.future_seconds)
    past_seconds = least_past if carries_past else max(least_past, spec.past_seconds)
    past_frames = math.ceil(past_seconds / spec.hop_seconds - 1e-9)
    return max(first_frame - past_frames, 0) // spec.stride_frames * spec.stride_frames


def plan_windows(spec: ModelSpec, sample_count: int) -> Iterator[tuple[range, range]]:
    """How a `Chunker` cuts a whole recording at the model's rate: each window's samples, and the frames kept of it."""
    lookahead_samples = math.ceil(lookahead_seconds(spec, spec.sample_rate) * spec.sample_rate - 1e-6)
    chunk_frames = frames_per_chunk(spec, carries_past=False)
    ready_frames = (sample_count - lookahead_samples) // spec.hop_samples + 1
    start, frame_count = 0, sample_count // spec.hop_samples + 1
    while start < frame_count:
        is_last = ready_frames - start < _CHUNKS_BEFORE_CUT * chunk_frames
        stop = frame_count if is_last else start + chunk_frames
        first = _window_frame(spec, start, carries_past=False)
        end = sample_count if is_last else (stop - 1) * spec.hop_samples + lookahead_samples
        yield range(first * spec.hop_samples, end), range(start - first, stop - first)
        start = stop


def still_frames(samples: np.ndarray, centres: np.ndarray, reach: int) -> np.ndarray:
    """Booleans: whether the samples within `reach` of each centre are all the same, as in silence or an offset."""
    first, centre, last = (np.minimum(np.maximum(centres + step, 0), len(samples) - 1) for step in (-reach, 0, reach))
    still = (samples[first] == samples[centre]) & (samples[last] == samples[centre])
    if still.any():
        changes = np.append(samples[1:] != samples[:-1], False)
        spans = np.stack([first[still], last[still]], axis=1).ravel()
        still[still] = ~np.logical_or.reduceat(changes, spans)[::2]
    return still


class Chunker:
    """Gathers mono audio at its own rate, and hands out the network's frames in order.

    Each window is cut with the context that the spec asks for, starts on the network's stride and is resampled by
    itself from a sample that both rates share. So no error builds up, and no resampler holds audio back.
    """

    def __init__(self, network: Network, sample_rate: int, gate: Gate | None = None) -> None:
        self._network, self._gate = network, gate
        self._spec = spec = network.spec
        self._sample_rate = sample_rate
        self._samples_per_frame = spec.hop_samples * sample_rate / spec.sample_rate
        self._carried: Arrays = {}
        self._lookahead_samples = math.ceil(lookahead_seconds(spec, sample_rate) * sample_rate - 1e-6)
        self._pieces: list[np.ndarray] = []
        self._dropped_samples = 0
        self._offset = 0.0
        self.sample_count = 0
        self._next_frame = 0

    def add(self, samples: np.ndarray) -> None:
        """Keeps `samples`, which must not change afterwards."""
        self._pieces.append(samples)
        self.sample_count += len(samples)

    @property
    def ready_frames(self) -> int:
        """How many frames that were not yet taken have all their context."""
        stop = self._frames_within(self.sample_count - self._lookahead_samples)
        if self._spec.group_start is not None and stop > 0:
            stop += (self._spec.group_start - stop) % self._spec.stride_frames
        return stop - self._next_frame

    @property
    def remaining_frames(self) -> int:
        """How many frames are left if the recording ends here."""
        return self._frames_within(self.sample_count) - self._next_frame

    def full_chunks(self, chunk_frames: int) -> Iterator[Arrays]:
        """Whole chunks, leaving at least half a one."""
        while self.ready_frames >= _CHUNKS_BEFORE_CUT * chunk_frames:
            yield self.take(chunk_frames)

    def take(self, frame_count: int, last: bool = False) -> Arrays:
        """The network's outputs `(frames, ...)` for the next frames, and `silent` `(frames,)`: still, or gated."""
        spec, start, stop = self._spec, self._next_frame, self._next_frame + frame_count
        window_frame = self._window_frame(start)
        window_sample, surplus = self._resampling_start(window_frame)
        window_end = math.ceil((stop - 1) * self._samples_per_frame) + self._lookahead_samples
        kept = self._pieces[0] if len(self._pieces) == 1 else np.concatenate(self._pieces)
        kept = kept[window_sample - self._dropped_samples :]
        self._pieces, self._dropped_samples, self._next_frame = [kept], window_sample, stop

        window = kept[: window_end - window_sample]
        if start == 0:
            # The resampler takes 0 for what lies beyond the ends, which would make a click out of an offset.
            opening = window[: round(STILL_REACH_SECONDS * self._sample_rate)]
            self._offset = float(np.clip(0, opening.min(), opening.max()))
        audio = self._resampled(window - self._offset)[surplus:] + self._offset
        if (missing := round(shortest_window_seconds(spec) * spec.sample_rate) - len(audio)) > 0:
            audio = np.pad(audio, (0, missing))
        wanted = slice(start - window_frame, stop - window_frame)
        strides_to_next = None if last else (self._window_frame(stop) - window_frame) // spec.stride_frames
        outputs, self._carried = self._network.run_window(audio, self._carried, strides_to_next)
        outputs = {name: frames[wanted] for name, frames in outputs.items()}
        frames, lag_seconds = np.arange(start, stop), level_lag_seconds(spec)
        centres = (frames * self._samples_per_frame).astype(np.intp) - window_sample
        centres -= round(lag_seconds * self._sample_rate)
        outputs["silent"] = still_frames(window, centres, round(STILL_REACH_SECONDS * self._sample_rate))
        if self._gate:
            heard_centres = (frames - window_frame) * spec.hop_samples - round(lag_seconds * spec.sample_rate)
            heard = frame_powers(audio, heard_centres, spec.sample_rate)
            given = heard if self._sample_rate == spec.sample_rate else frame_powers(window, centres, self._sample_rate)
            outputs["silent"] |= self._gate.closed(heard, given)
        return outputs

    def _resampled(self, samples: np.ndarray) -> np.ndarray:
        method = live_resampling.resample if self._spec.is_live else resample
        return method(samples, self._sample_rate, self._spec.sample_rate)

    def _frames_within(self, sample_count: int) -> int:
        return sample_count * self._spec.sample_rate // (self._sample_rate * self._spec.hop_samples) + 1

    def _window_frame(self, first_frame: int) -> int:
        return _window_frame(self._spec, first_frame, bool(self._network.carries))

    def _resampling_start(self, window_frame: int) -> tuple[int, int]:
        """The input sample to resample a window from, and how many resampled samples then lie before the window."""
        spec = self._spec
        first_sample = window_frame * spec.hop_samples
        reach = math.ceil(2 * _filter_reach_seconds(spec, self._sample_rate) * spec.sample_rate)
        period = spec.sample_rate // math.gcd(spec.sample_rate, self._sample_rate)
        shared = max(first_sample - reach, 0) // period * period
        return shared * self._sample_rate // spec.sample_rate, first_sample - shared
