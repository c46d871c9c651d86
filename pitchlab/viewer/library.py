"""The recordings that the page may ask for, by number. No request names a path."""

import threading
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

from pitchlab.errors import PitchlabError
from pitchlab.viewer.models import Models
from pitchlab.viewer.recording import Recording

_MOST_OPEN_FILES = 4


def readable(text: str) -> str:
    """`text` without the stand-ins for bytes of a file name that are not UTF-8."""
    return text.encode(errors="replace").decode()


class Library:
    """The given files, which are opened when asked for, followed by the uploads.

    Args:
        files: Each file's name on the page, and its path.
    """

    def __init__(self, files: Sequence[tuple[str, Path]], models: Models, channel: int | None = None) -> None:
        self.models = models
        self.names = [readable(name) for name, _ in files]
        self._paths = [path for _, path in files]
        self._channel = channel
        self._recent_file = lru_cache(_MOST_OPEN_FILES)(self._read_file)
        self._uploads: dict[int, Recording] = {}
        self._lock = threading.Lock()

    def open(self, number: int) -> Recording:
        if number in self._uploads:
            return self._uploads[number]
        with self._lock:
            return self._recent_file(self._paths[number])

    def _read_file(self, path: Path) -> Recording:
        recording = Recording(path, self.models, self._channel)
        recording.add_labels(path)
        return recording

    def add_upload(self, name: str, path: Path) -> int:
        """Decode the file at `path`, which may then be deleted, and return its number."""
        try:
            recording = Recording(path, self.models)
        except PitchlabError as error:
            raise PitchlabError(str(error).replace(str(path), name)) from error
        recording.remarks = [remark.replace(str(path), name) for remark in recording.remarks]
        with self._lock:
            number = len(self.names)
            self._uploads[number] = recording
            self.names.append(readable(name))
        return number
