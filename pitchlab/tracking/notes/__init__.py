"""Notes from a pitch contour, and their files.

Start at `transcription`, which takes the audio's `envelope` and the contour through `segmentation`, `grouping` and
`trimming`. `formats` writes the notes.
"""

from pitchlab.tracking.notes.formats import write_notes
from pitchlab.tracking.notes.note import Note
from pitchlab.tracking.notes.transcription import notes, notes_from_track

__all__ = ["Note", "notes", "notes_from_track", "write_notes"]
