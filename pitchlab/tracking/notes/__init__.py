"""Notes from a pitch contour, and their files."""

from pitchlab.tracking.notes.formats import write_notes
from pitchlab.tracking.notes.note import Note
from pitchlab.tracking.notes.transcription import notes, notes_from_track

__all__ = ["Note", "notes", "notes_from_track", "write_notes"]
