"""Tracking one file as a command's options say, here or on a worker of a cluster."""

import math
import threading
from argparse import Namespace
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pitchlab.audio.reading import is_pipe, open_source
from pitchlab.contour import Track
from pitchlab.decoding.pipeline import MAX_HOP_SECONDS, MIN_HOP_SECONDS, TrackingSettings
from pitchlab.errors import PitchlabError
from pitchlab.jobs.records import file_checksum
from pitchlab.pretrained import bundled_names
from pitchlab.tracking.networks import find_model
from pitchlab.tracking.outputs import Job
from pitchlab.tracking.tracker import Tracker

_LOADING = threading.Lock()


class TrackedFile(NamedTuple):
    path: Path
    audio: Path | bytes
    """What to read for a second pass: the path or, with the option `reads_twice`, all that a pipe gave."""
    channel: int | None
    track: Track
    seconds: float
    method: str


def hop_seconds(options: Namespace, sample_rate: float) -> float:
    """`--hop`, or `--hop-samples` at `sample_rate`."""
    if options.hop_samples is None:
        return float(options.hop)
    if not MIN_HOP_SECONDS * sample_rate <= options.hop_samples <= MAX_HOP_SECONDS * sample_rate:
        lowest, highest = math.ceil(MIN_HOP_SECONDS * sample_rate), int(MAX_HOP_SECONDS * sample_rate)
        raise PitchlabError(f"--hop-samples must be from {lowest} to {highest} at {sample_rate} Hz.")
    return float(options.hop_samples / sample_rate)


class FileTracker:
    """Loads the model and checks the options at once. A pickled one loads the model again, on first use."""

    def __init__(self, options: Namespace, threads: int) -> None:
        self._options, self._threads = options, threads
        self._path = find_model(options.model).absolute()
        self._model = options.model if options.model in bundled_names() else self._path
        self.model_record = {"name": self._path.name}
        """The model's name, and a checksum that changes with its weights."""
        # ONNX Runtime loads without the interpreter's lock, which hides a tenth of the time for one short file.
        meanwhile = threading.Thread(target=self._prepare)
        meanwhile.start()
        try:
            # The machine that hands out a cluster's work need not have its GPUs.
            self._tracker: Tracker | None = Tracker(self._model, threads, None if options.scheduler else options.device)
        finally:
            meanwhile.join()
        self._settings(hop_seconds(options, options.sample_rate) if options.sample_rate else options.hop)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_tracker": None}

    def _prepare(self) -> None:
        in_run = [self._path / folder / name for folder in ("", "checkpoints") for name in ("best.ckpt", "last.ckpt")]
        files = filter(Path.is_file, in_run) if self._path.is_dir() else [self._path]
        with suppress(ImportError, OSError):  # raised again where the file or library is needed
            self.model_record["checksum"] = " ".join(map(file_checksum, files))
            for name in ("pitchlab.audio.files", "soxr", "fractions"):
                import_module(name)

    def _loaded(self) -> Tracker:
        with _LOADING:
            self._tracker = self._tracker or Tracker(self._model, self._threads, self._options.device)
            return self._tracker

    def _settings(self, hop: float) -> TrackingSettings:
        options, tracker = self._options, self._loaded()
        return tracker.settings(hop, options.fmin, options.fmax, options.viterbi, options.threshold, options.gate)

    def __call__(self, job: Job) -> TrackedFile:
        options, tracker = self._options, self._loaded()
        must_keep = (options.reads_twice or options.hop_samples) and is_pipe(job.audio)
        audio = job.audio.read_bytes() if must_keep else job.audio
        rate = options.sample_rate
        if options.hop_samples and not rate:
            with open_source(audio, None) as source:
                rate = source.sample_rate
        try:
            hop = hop_seconds(options, rate)
        except PitchlabError as error:
            raise PitchlabError(f"{job.audio}: {error}") from None
        track, seconds = tracker.run(audio, None, self._settings(hop), job.channel)
        # Resamplers round the length up, which can give a spectrogram one more frame.
        if options.sample_rate and math.ceil(round(seconds * rate, 6)) // options.hop_samples == len(track):
            track = track.at(np.arange(len(track) + 1) * hop)
        return TrackedFile(job.audio, audio, job.channel, track, seconds, tracker.spec.method)
