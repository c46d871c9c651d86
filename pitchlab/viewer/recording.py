"""An opened recording, with what has been computed from it."""

import tempfile
import threading
import warnings
from pathlib import Path

import numpy as np

from pitchlab.audio.reading import open_source
from pitchlab.contour import Track
from pitchlab.data.corpus.layouts import find_entry
from pitchlab.data.labels.files import read_label_file
from pitchlab.data.labels.read_options import ReadOptions
from pitchlab.errors import PitchlabError, PitchlabWarning
from pitchlab.tracking.notes import Note, notes_from_track
from pitchlab.units import DEFAULT_HOP_SECONDS, frame_times
from pitchlab.viewer.models import LABELS, Models

MAX_SAMPLES = 1_000_000_000
MASKED_CONFIDENCE = -1.0
# Warnings are caught for the whole process, so only one recording may be decoded at a time.
_DECODING = threading.Lock()


class Recording:
    """Mono samples, mapped from a temporary file that has no name and so cannot outlast the process.

    Attributes:
        remarks: Warnings about the audio or its labels.
    """

    def __init__(self, path: Path, models: Models, channel: int | None = None) -> None:
        self.peak = 0.0
        with _DECODING, warnings.catch_warnings(record=True, action="always", category=PitchlabWarning) as caught:
            self.samples, self.sample_rate = self._decode(path, channel)
        self.remarks = [str(warning.message) for warning in caught or () if warning.category is PitchlabWarning]
        self.seconds = len(self.samples) / self.sample_rate
        self._models = models
        self._tracks: dict[str, Track] = {}
        self._notes: dict[str, list[Note]] = {}
        self._locks = {name: threading.RLock() for name in [LABELS, *models.names]}

    def _decode(self, path: Path, channel: int | None) -> tuple[np.ndarray, int]:
        with open_source(path, None) as source, tempfile.TemporaryFile() as file:
            sample_count = 0
            for block in source.mono_blocks(channel):
                sample_count += len(block)
                if sample_count > MAX_SAMPLES:
                    hours = MAX_SAMPLES / source.sample_rate / 3600
                    raise PitchlabError(f"{path}: is longer than {hours:.1f} hours. Split it, or lower its rate.")
                self.peak = max(self.peak, float(np.abs(block).max(initial=0)))
                file.write(block.tobytes())
            file.flush()
            return np.asarray(np.memmap(file, dtype=np.float32, mode="r")), source.sample_rate

    def add_labels(self, audio_path: Path) -> None:
        """Look for labels where a corpus keeps them. They become a track, with a negative confidence where masked."""
        entry = find_entry(audio_path)
        if not entry or not entry.label_path:
            return
        try:
            labels, from_tracker = read_label_file(entry.label_path, entry.layout.settle(ReadOptions()), self.seconds)
        except PitchlabError as error:
            self.remarks.append(f"The labels are not shown. {error}")
            return
        if from_tracker:
            self.remarks.append(f"The labels, {entry.label_path.name}, are a tracker's output and not ground truth.")
        labels = labels.at(frame_times(len(self.samples), self.sample_rate, DEFAULT_HOP_SECONDS))
        confidence = np.where(labels.known, labels.f0_hz > 0, MASKED_CONFIDENCE)
        self._tracks[LABELS] = Track(labels.time, labels.f0_hz, confidence, labels.known & (labels.f0_hz > 0))

    @property
    def has_labels(self) -> bool:
        return LABELS in self._tracks

    def track(self, name: str) -> Track:
        """The contour of a model, or the labels."""
        if name not in self._locks or (name == LABELS and not self.has_labels):
            raise PitchlabError(f"there is no contour named '{name}'.")
        with self._locks[name]:
            if name not in self._tracks:
                self._tracks[name] = self._models.track(name, self.samples, self.sample_rate)
            return self._tracks[name]

    def notes(self, name: str) -> list[Note]:
        track = self.track(name)
        with self._locks[name]:
            if name not in self._notes:
                self._notes[name] = notes_from_track(track, self.samples, self.sample_rate)
            return self._notes[name]
