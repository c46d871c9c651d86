"""The recordings that the page may ask for, by number. No request names a path."""

import threading
from collections import OrderedDict
from collections.abc import Sequence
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
        self._recent: OrderedDict[int, Recording] = OrderedDict()
        self._uploads: dict[int, Recording] = {}
        self._lock = threading.Lock()

    def open(self, number: int) -> Recording:
        if number in self._uploads:
            return self._uploads[number]
        with self._lock:
            if number not in self._recent:
                recording = Recording(self._paths[number], self.models, self._channel)
                recording.add_labels(self._paths[number])
                self._recent[number] = recording
            self._recent.move_to_end(number)
            if len(self._recent) > _MOST_OPEN_FILES:
                self._recent.popitem(last=False)
            return self._recent[number]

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
