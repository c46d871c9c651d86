"""The page's edits of a recording, and saving them."""

import asyncio
from dataclasses import dataclass
from typing import Any

from pitchlab.data.labels.corrections import corrected_csv
from pitchlab.errors import PitchlabError
from pitchlab.viewer.correction import Correction
from pitchlab.viewer.files import GivenFile, readable
from pitchlab.viewer.recording import Recording


@dataclass(frozen=True)
class Edit:
    """As the page sends it."""

    action: str
    """Undo, redo, draw, or an action of `Correction.edit`."""
    base: str = ""
    """The contour to start from, if this is the first edit."""
    start: int = 0
    stop: int = 0
    donor: str | None = None
    points: tuple[tuple[int, float], ...] = ()


async def apply_edit(recording: Recording, edit: Edit) -> dict[str, Any] | None:
    """The frames that changed and the range of their pitch, or None if none did."""
    donor = await recording.track(edit.donor) if edit.donor else None
    correction = recording.correction
    if edit.action in ("undo", "redo"):
        frames = correction and (correction.undo() if edit.action == "undo" else correction.redo())
    else:
        if not (correction and correction.has_edits):
            correction = Correction(edit.base, await recording.track(edit.base))
        is_drawn = edit.action == "draw"
        frames = (
            correction.draw(edit.points) if is_drawn else correction.edit(edit.action, edit.start, edit.stop, donor)
        )
    if not (correction and frames):
        return None
    recording.correction = correction
    hz = correction.track.frequency[frames][correction.track.voiced[frames]]
    return {
        "stretch": {"start": frames.start, "stop": frames.stop},
        "rangeHz": [hz.min(), hz.max()] if len(hz) else None,
    }


def describe(correction: Correction | None) -> dict[str, Any] | None:
    if correction is None:
        return None
    return {
        "base": correction.base,
        "version": correction.version,
        "hasEdits": correction.has_edits,
        "canUndo": correction.last_change is not None,
        "canRedo": correction.can_redo,
        "isUnsaved": correction.is_unsaved,
    }


def _correction(recording: Recording) -> Correction:
    if recording.correction is None:
        raise PitchlabError(f"{recording.file.name}: has no correction to save.")
    return recording.correction


async def save_beside_audio(recording: Recording) -> str:
    """Returns a sentence that names the new file."""
    if not isinstance(recording.file, GivenFile):
        raise PitchlabError(f"{recording.file.name}: was dropped, so its labels can only be downloaded.")
    correction = _correction(recording)
    last_change = correction.last_change
    try:
        message = await asyncio.to_thread(recording.file.save, correction.labels())
    except PitchlabError as error:
        raise PitchlabError(f"{error} 'Download' gives the corrected labels too.") from error
    correction.mark_saved(last_change)
    recording.forget_labels()
    return readable(message)


async def save_as_download(recording: Recording) -> bytes:
    correction = _correction(recording)
    last_change = correction.last_change
    text = await asyncio.to_thread(corrected_csv, correction.labels())
    correction.mark_saved(last_change)
    return text.encode()
