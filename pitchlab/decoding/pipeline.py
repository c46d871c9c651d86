"""From mono audio, piece by piece, to frames on the grid that was asked for."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np

from pitchlab.contour import Track
from pitchlab.decoding.chunking import Chunker, frames_per_chunk
from pitchlab.decoding.decode import Decoder, FrameArrays
from pitchlab.decoding.gate import Gate
from pitchlab.decoding.network import Network
from pitchlab.decoding.search import PitchRange
from pitchlab.decoding.spec import ModelSpec
from pitchlab.errors import PitchlabError
from pitchlab.units import DEFAULT_HOP_SECONDS, frame_count

MIN_HOP_SECONDS = 0.0005
MAX_HOP_SECONDS = 1.0


@dataclass(frozen=True)
class TrackingSettings:
    hop_seconds: float = DEFAULT_HOP_SECONDS
    pitch_range: PitchRange | None = None
    viterbi: bool = False
    threshold: float | None = None
    """In place of the model's voicing threshold."""
    gate_db: float | None = None
    """In place of the model's gate; infinite for none."""

    def __post_init__(self) -> None:
        if not (isinstance(self.hop_seconds, Real) and MIN_HOP_SECONDS <= self.hop_seconds <= MAX_HOP_SECONDS):
            raise PitchlabError(
                f"hop must be from {MIN_HOP_SECONDS} to {MAX_HOP_SECONDS:g} seconds, not {self.hop_seconds!r}. "
                "For 10 ms, give 0.01."
            )
        if self.threshold is not None and not (_is_number(self.threshold) and 0 <= self.threshold <= 1):
            raise PitchlabError(f"threshold must be a confidence from 0 to 1, not {self.threshold!r}.")
        if self.gate_db is not None and not (_is_number(self.gate_db) and self.gate_db > 0):
            raise PitchlabError(
                f"gate must be above 0, not {self.gate_db!r}: it counts the dB below the recent level, such as 45. "
                "For no gate, give inf."
            )

    def applied_to(self, spec: ModelSpec) -> ModelSpec:
        """A model's `spec` with this threshold and gate."""
        if self.threshold is not None:
            spec = replace(spec, voicing_threshold=float(self.threshold))
        if self.gate_db is not None:
            spec = replace(spec, gate_db=None if math.isinf(self.gate_db) else float(self.gate_db))
        return spec


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def join(tracks: Sequence[Track]) -> Track:
    """Successive tracks as one."""
    if len(tracks) == 1:
        return tracks[0]
    if not tracks:
        return Track(np.zeros(0), np.zeros(0), np.zeros(0), np.zeros(0, dtype=bool))
    return Track(*(np.concatenate(arrays) for arrays in zip(*(vars(track).values() for track in tracks), strict=True)))


class Pipeline:
    """The state of one recording on its way through a network. Memory does not grow with its length."""

    def __init__(self, network: Network, sample_rate: int, settings: TrackingSettings) -> None:
        spec = settings.applied_to(network.spec)
        self._sample_rate = sample_rate
        self._hop_seconds = float(settings.hop_seconds)
        self._chunk_frames = frames_per_chunk(spec, bool(network.carries))
        self._voicing_threshold = spec.voicing_threshold
        self._chunker = Chunker(network, sample_rate, Gate(spec) if spec.gate_db else None)
        self._decoder = Decoder(spec, settings.pitch_range, settings.viterbi)
        self._last_decoded: list[Track] = []
        self._next_frame = 0

    @property
    def sample_count(self) -> int:
        return self._chunker.sample_count

    @property
    def next_time(self) -> float:
        """The time of the first frame that has not been returned."""
        return self._next_frame * self._hop_seconds

    def push(self, samples: np.ndarray) -> list[Track]:
        """The frames of the whole chunks that `samples` complete."""
        self._chunker.add(samples)
        return self._decode(self._chunker.full_chunks(self._chunk_frames))

    def catch_up(self) -> list[Track]:
        """All frames that are final, without waiting for a whole chunk."""
        ready = self._chunker.ready_frames
        return self._decode([self._chunker.take(ready)]) if ready > 0 else []

    def finish(self) -> Track:
        """All frames that are left."""
        if not self.sample_count:
            return join([])
        decoded = self._decoder.push(self._chunker.take(self._chunker.remaining_frames, last=True), last=True)
        return self._regrid(decoded, frame_count(self.sample_count, self._sample_rate, self._hop_seconds))

    def _decode(self, chunks: Iterable[FrameArrays]) -> list[Track]:
        decoded = (self._decoder.push(outputs) for outputs in chunks)
        return [self._regrid(track, int(track.time[-1] / self._hop_seconds + 1e-6) + 1) for track in decoded if track]

    def _regrid(self, decoded: Track, stop_frame: int) -> Track:
        """The asked frames up to `stop_frame`. Some lie between the last frame decoded before and these."""
        around = join([*self._last_decoded, decoded])
        self._last_decoded = [Track(*(array[-1:] for array in vars(around).values()))]
        times = np.arange(self._next_frame, stop_frame) * self._hop_seconds
        self._next_frame += len(times)
        return around.at(times, self._voicing_threshold)
