"""The recordings that the page may ask for, by number. No request names a path."""

from collections.abc import Sequence

from pitchlab.errors import PitchlabError
from pitchlab.viewer.files import DroppedFile, GivenFile
from pitchlab.viewer.recording import Analysis, Recording

# What is kept besides the recording in use, so that going back is quick.
_MOST_RECENT = 4
_MOST_RECENT_SAMPLES = 2**25
# What is kept besides the newest upload. Each holds a file descriptor.
_MOST_UPLOADS = 100
_MOST_UPLOAD_BYTES = 500_000_000


class Library:
    """The given files followed by the uploads. A closed upload leaves None, so that no number changes."""

    def __init__(self, files: Sequence[GivenFile], analysis: Analysis) -> None:
        self.analysis = analysis
        self.recordings: list[Recording | None] = [Recording(file, analysis) for file in files]
        self._recent: list[Recording] = []

    def unsaved(self) -> dict[int, str]:
        """The numbers and names of the recordings with unsaved corrections."""
        return {number: one.file.name for number, one in enumerate(self.recordings) if one and one.is_unsaved}

    def open(self, number: int) -> Recording:
        """A recording. Those that were used before it make room."""
        recording = self.recordings[number]
        if recording is None:
            raise PitchlabError("this dropped file has been closed. Drop it again.")
        others = [other for other in self._recent if other is not recording]
        self._recent = [recording, *others[:_MOST_RECENT]]
        sample_count = 0
        for other in others[:_MOST_RECENT]:
            sample_count += other.decoded_sample_count
            if sample_count > _MOST_RECENT_SAMPLES:
                other.release_audio()
        for other in others[_MOST_RECENT:]:
            other.release()
        return recording

    async def add_upload(self, file: DroppedFile) -> int:
        """Add a file if it can be decoded, and return its number. The oldest uploads make room."""
        recording = Recording(file, self.analysis)
        await recording.audio()
        count = size = 0
        for number, other in reversed(list(enumerate(self.recordings))):
            if other and isinstance(other.file, DroppedFile) and not other.is_unsaved:
                count, size = count + 1, size + other.file.size
                if count > _MOST_UPLOADS or size > _MOST_UPLOAD_BYTES:
                    self.close(number)
        self.recordings.append(recording)
        number = len(self.recordings) - 1
        self.open(number)
        return number

    def close(self, number: int) -> None:
        """Let go of an upload and of all that was made from it."""
        recording = self.recordings[number]
        if recording and isinstance(recording.file, DroppedFile):
            self.recordings[number] = None
            self._recent = [other for other in self._recent if other is not recording]
