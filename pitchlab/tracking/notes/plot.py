"""Notes as boxes around the contour, over a spectrogram."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from pitchlab.contour import Track
from pitchlab.tracking.notes.note import Note
from pitchlab.tracking.plot import file_figure

_HALF_HEIGHT = 2 ** (0.5 / 12)
# A name needs about this share of the figure's width.
_NAME_SHARE = 0.022


def notes_figure(path: Path, track: Track, notes: Sequence[Note], channel: int | None = None) -> Figure:
    """The figure of `pitchlab track --plot`, with a box a semitone high for each note, and its name if that fits."""
    figure = file_figure(path, {"contour": track}, channel)
    axes = figure.axes[0]
    boxes = []
    named_until, name_seconds = 0.0, _NAME_SHARE * axes.get_xlim()[1]
    for note in notes:
        low_hz, high_hz = note.frequency / _HALF_HEIGHT, note.frequency * _HALF_HEIGHT
        boxes.append([(note.onset, low_hz), (note.offset, low_hz), (note.offset, high_hz), (note.onset, high_hz)])
        if note.onset >= named_until and note.offset - note.onset > name_seconds / 4:
            axes.text(note.onset, high_hz * _HALF_HEIGHT, note.name, color="white", fontsize=8, clip_on=True)
            named_until = note.onset + name_seconds
    axes.add_collection(PolyCollection(boxes, facecolor="#ffffff40", edgecolor="white", linewidth=0.7), autolim=False)
    return figure
