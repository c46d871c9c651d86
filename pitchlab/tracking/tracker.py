"""The Python interface to tracking."""

import math
import os
from collections.abc import Callable, Iterable
from functools import lru_cache
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np

from pitchlab.audio.reading import is_pipe, open_source
from pitchlab.audio.samples import energy
from pitchlab.contour import Track
from pitchlab.cores import available_cores
from pitchlab.decoding.pipeline import Pipeline, TrackingSettings, join
from pitchlab.decoding.search import search_range
from pitchlab.decoding.spec import ModelSpec
from pitchlab.errors import PitchlabError
from pitchlab.pretrained import DEFAULT_MODEL, bundled_names
from pitchlab.tracking.devices import checked_device
from pitchlab.tracking.networks import CheckpointNetwork, find_checkpoint, find_model, load_network
from pitchlab.tracking.stream import Stream
from pitchlab.units import DEFAULT_HOP_SECONDS

if TYPE_CHECKING:
    import torch


def thread_count(threads: int | None) -> int:
    """How many threads to use when `threads` are asked for: all cores by default, and never more."""
    if threads is not None and not (isinstance(threads, Integral) and threads >= 1):
        raise PitchlabError(f"threads must be a whole number from 1 up, not {threads!r}.")
    return available_cores() if threads is None else min(int(threads), available_cores())


class Tracker:
    """A model, loaded once. Several threads may use one tracker at the same time, and it can be pickled and copied.

    Args:
        model: A bundled name, an ONNX file, or a checkpoint or its run folder. Only these last import PyTorch.
        threads: How many cores one call may use; by default all.
        device: Where the network runs, such as "cuda:1"; by default the CPU. Any other needs PyTorch, and takes no
            ONNX file.

    Raises:
        PitchlabError: If the model cannot be found or read, or the device is not there.

    Example:
        >>> track = Tracker("comb", threads=1).track("take.wav", fmin=80, fmax=600)
        >>> track.frequency[track.voiced]
    """

    def __init__(
        self,
        model: str | os.PathLike[str] | None = None,
        threads: int | None = None,
        device: "str | torch.device | None" = None,
    ) -> None:
        threads = thread_count(threads)
        self.device = checked_device(device)
        if self.device == "cpu":
            self._network = load_network(find_model(model), threads)
        else:
            self._network = CheckpointNetwork(find_checkpoint(model, f"device '{self.device}'"), threads, self.device)

    def __repr__(self) -> str:
        device = "" if self.device == "cpu" else f", device={self.device!r}"
        return f"Tracker({str(self._network.path)!r}{device})"

    @property
    def name(self) -> str:
        """The bundled name, or else the path that the model was loaded from."""
        return self._network.name

    @property
    def spec(self) -> ModelSpec:
        """The model's method, rate, hop, pitch range and context."""
        return self._network.spec

    @property
    def provenance(self) -> dict[str, Any]:
        """The `fingerprint` of the training data, and hashes of its `training_clips` and `training_speakers`."""
        from pitchlab.data.training_record import read_provenance  # Tracking starts sooner without it.

        return self._network.provenance | read_provenance(self._network.provenance)

    def track(
        self,
        audio: Any,
        sample_rate: float | None = None,
        hop: float = DEFAULT_HOP_SECONDS,
        fmin: float | None = None,
        fmax: float | None = None,
        *,
        channel: int | None = None,
        viterbi: bool = False,
        threshold: float | None = None,
        gate: float | None = None,
    ) -> Track:
        """The pitch of a recording, with frame k centred at k × `hop` seconds.

        Args:
            audio: A path; a file's content, as bytes or a binary file; an array or tensor of floats or integers, with
                channels along its shorter axis; or samples with their rate, as common audio libraries hold them.
            sample_rate: In Hz, for samples that come without one.
            hop: Seconds between frames.
            fmin: The lowest pitch to search for, in Hz.
            fmax: The highest.
            channel: The channel to track, counted from 0; by default all are mixed.
            viterbi: Choose the likeliest path through the frames, in place of each frame's best pitch.
            threshold: The least confidence of a voiced frame, from 0 to 1; by default the model's own.
            gate: Frames this many dB below the recent level are unvoiced; `math.inf` for none. By default the model's
                own, which is 45 for the combs.

        Returns:
            floor(seconds / `hop`) + 1 frames.

        Raises:
            PitchlabError: If the audio cannot be read, or an option is out of range.
        """
        return self.run(audio, sample_rate, self.settings(hop, fmin, fmax, viterbi, threshold, gate), channel)[0]

    def stream(
        self,
        sample_rate: float,
        hop: float = DEFAULT_HOP_SECONDS,
        fmin: float | None = None,
        fmax: float | None = None,
        *,
        channel: int | None = None,
        channels: int | None = None,
        delay: float | None = None,
        threshold: float | None = None,
        gate: float | None = None,
    ) -> Stream:
        """A new stream, with the options of `track` and two more.

        Args:
            channels: How many there are; by default the length of the first piece's shorter axis.
            delay: How late a frame may be, in seconds; by default 0.2, and 0.032 for "comb-live". A shorter delay takes
                more runs of the network.

        Raises:
            PitchlabError: If the model cannot stream, or the delay is shorter than it allows.
        """
        settings = self.settings(hop, fmin, fmax, threshold=threshold, gate=gate)
        return Stream(self._network, sample_rate, settings, channel, channels, delay)

    def settings(
        self,
        hop: float,
        fmin: float | None,
        fmax: float | None,
        viterbi: bool = False,
        threshold: float | None = None,
        gate: float | None = None,
    ) -> TrackingSettings:
        """The options of `track`, checked against this model."""
        if viterbi and self.spec.decoder != "salience":
            raise PitchlabError(
                f"viterbi chooses among candidate pitches, and {self.spec.method} gives only one a frame. "
                "Leave it out, or use another model."
            )
        return TrackingSettings(hop, search_range(fmin, fmax, self.spec.bins), viterbi, threshold, gate)

    def run(
        self,
        audio: Any,
        sample_rate: float | None,
        settings: TrackingSettings,
        channel: int | None,
        on_block: Callable[[], None] = lambda: None,
    ) -> tuple[Track, float]:
        """What `track` returns, and the recording's length in seconds.

        `on_block` is called before each block of audio is tracked, and can end the run by raising.
        """
        with open_source(audio, sample_rate) as source:
            blocks: Iterable[np.ndarray] = source.mono_blocks(channel)
            if (rms := self.spec.input_rms) is not None:
                # Finding the level takes a pass of its own.
                if is_pipe(audio):
                    blocks = list(blocks)
                    gain = _gain(blocks, rms)
                else:
                    with open_source(audio, sample_rate) as again:
                        gain = _gain(again.mono_blocks(channel), rms)
                blocks = (block * gain for block in blocks)
            pipeline = Pipeline(self._network, source.sample_rate, settings)
            tracks = []
            for block in blocks:
                on_block()
                tracks += pipeline.push(block)
        return join([*tracks, pipeline.finish()]), pipeline.sample_count / source.sample_rate


def _gain(blocks: Iterable[np.ndarray], rms: float) -> np.float32:
    total_energy, sample_count = np.sum([(energy(block.astype(np.float64)), len(block)) for block in blocks], axis=0)
    return np.float32(rms / max(math.sqrt(total_energy / sample_count), 1e-20))


@lru_cache(maxsize=4)
def _bundled_tracker(name: str, device: str) -> Tracker:
    return Tracker(name, device=device)


def track(
    audio: Any,
    sample_rate: float | None = None,
    hop: float = DEFAULT_HOP_SECONDS,
    fmin: float | None = None,
    fmax: float | None = None,
    *,
    channel: int | None = None,
    viterbi: bool = False,
    threshold: float | None = None,
    gate: float | None = None,
    model: str | os.PathLike[str] = DEFAULT_MODEL,
    device: "str | torch.device | None" = None,
) -> Track:
    """The pitch of a recording, with frame k centred at k × `hop` seconds.

    This is `Tracker(model, device=device).track(...)` in one call. Bundled models stay loaded between calls.

    Args:
        audio: A path, a file's content, or an array or tensor of samples; see `Tracker.track`.
        sample_rate: In Hz, for samples that come without one.
        hop: Seconds between frames.
        fmin: The lowest pitch to search for, in Hz.
        fmax: The highest.
        channel: The channel to track, counted from 0; by default all are mixed.
        viterbi: Choose the likeliest path through the frames, in place of each frame's best pitch.
        threshold: The least confidence of a voiced frame, from 0 to 1; by default the model's own.
        gate: Frames this many dB below the recent level are unvoiced; `math.inf` for none. By default the model's
            own, which is 45 for the combs.
        model: A bundled name such as "comb" or "comb-large", an ONNX file, a checkpoint or a run folder.
        device: Where the network runs, such as "cuda"; by default the CPU.

    Returns:
        A `Track`, whose `time`, `frequency`, `confidence` and `voiced` are each `(frames,)`.

    Raises:
        PitchlabError: If the audio or the model cannot be read, or an option is out of range.

    Example:
        >>> track = pitchlab.track("take.wav")
        >>> track.frequency[track.voiced]
    """
    is_bundled = isinstance(model, str) and model in bundled_names()
    tracker = _bundled_tracker(str(model), checked_device(device)) if is_bundled else Tracker(model, device=device)
    return tracker.track(
        audio, sample_rate, hop, fmin, fmax, channel=channel, viterbi=viterbi, threshold=threshold, gate=gate
    )
