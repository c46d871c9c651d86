"""A recording, with what has been computed from it and the user's corrections."""

import asyncio
from collections import defaultdict
from dataclasses import dataclass, field
from functools import partial

from pitchlab.contour import Track
from pitchlab.data.labels.read_options import ReadOptions
from pitchlab.errors import PitchlabError
from pitchlab.tracking.notes import Note, notes_from_track
from pitchlab.viewer.audio import Audio
from pitchlab.viewer.correction import Correction
from pitchlab.viewer.files import DroppedFile, GivenFile, describes_voice_channel
from pitchlab.viewer.jobs import Job
from pitchlab.viewer.labels import MIDI_SUFFIXES, LabelTracks, midi_as_note_list, read_content, read_label_tracks
from pitchlab.viewer.models import CORRECTED, Models


@dataclass
class Analysis:
    """How all recordings are analysed. Each kind of work has slots of its own, so that none holds up another."""

    models: Models
    options: ReadOptions
    a4_hz: float
    decoding: asyncio.Semaphore = field(default_factory=asyncio.Semaphore)
    """Only one, since two readers of an upload would share its position."""
    reading_labels: asyncio.Semaphore = field(default_factory=partial(asyncio.Semaphore, 2))
    finding_notes: asyncio.Semaphore = field(default_factory=partial(asyncio.Semaphore, 2))
    tracking: dict[str, asyncio.Semaphore] = field(default_factory=lambda: defaultdict(partial(asyncio.Semaphore, 2)))
    """By model."""


class Recording:
    """Everything but the `correction` is computed when asked for, and can be released."""

    def __init__(self, file: GivenFile | DroppedFile, analysis: Analysis) -> None:
        self.file = file
        self.correction: Correction | None = None
        self._analysis = analysis
        self.release()

    def release(self) -> None:
        self._tracks: dict[str, Job[Track]] = defaultdict(Job)
        self._notes: dict[str, tuple[Track, Job[list[Note]]]] = {}
        self.release_audio()
        self.forget_labels()

    def release_audio(self) -> None:
        self._audio: Job[Audio] = Job()

    def forget_labels(self) -> None:
        """Have them read again, since their files may have changed."""
        self._labels: Job[LabelTracks] = Job()

    @property
    def decoded_sample_count(self) -> int:
        return len(self._audio.value.samples) if self._audio.value else 0

    @property
    def is_unsaved(self) -> bool:
        return bool(self.correction and self.correction.is_unsaved)

    async def audio(self) -> Audio:
        return await self._audio.result(self._analysis.decoding, partial(self.file.decode, self._analysis.options))

    async def labels(self) -> LabelTracks:
        read = partial(read_label_tracks, self.file, await self.audio(), self._analysis.options)
        return await self._labels.result(self._analysis.reading_labels, lambda stop: read())

    async def add_labels(self, name: str, content: bytes) -> None:
        """Keep a dropped label file, if it can be read."""
        if name.lower().endswith(MIDI_SUFFIXES):
            content = await asyncio.to_thread(midi_as_note_list, name, content, self._analysis.a4_hz)
        await asyncio.to_thread(read_content, name, content, self._analysis.options, (await self.audio()).seconds)
        self.file.dropped_labels[name] = content
        self.forget_labels()
        if isinstance(self.file, DroppedFile) and describes_voice_channel(name):
            self.release()

    async def track(self, name: str) -> Track:
        """The contour of a model, of labels, or as corrected."""
        models = self._analysis.models
        if name in models.names:
            audio = await self.audio()
            compute = partial(models.track, name, audio.samples, audio.sample_rate)
            return await self._tracks[name].result(self._analysis.tracking[name], compute)
        if name == CORRECTED and self.correction:
            return self.correction.track
        if (track := (await self.labels()).tracks.get(name)) is None:
            raise PitchlabError(f"there is no contour named '{name}'.")
        return track

    async def notes(self, name: str) -> list[Note]:
        audio, track = await self.audio(), await self.track(name)
        if name not in self._notes or self._notes[name][0] is not track:
            self._notes[name] = track, Job()
        find = partial(notes_from_track, track, audio.samples, audio.sample_rate, a4=self._analysis.a4_hz)
        return await self._notes[name][1].result(self._analysis.finding_notes, lambda stop: find())
