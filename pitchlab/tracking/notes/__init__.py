"""Notes from a pitch contour, and their files.

Start at `transcription`, which takes the `features` of the audio and the contour through the `network` and the
`decoder`. `formats` writes the notes. The network is trained in `pitchlab.training.notes`.
"""

from pitchlab.tracking.notes.formats import write_notes
from pitchlab.tracking.notes.note import Note
from pitchlab.tracking.notes.transcription import notes, notes_from_track

__all__ = ["Note", "notes", "notes_from_track", "write_notes"]
