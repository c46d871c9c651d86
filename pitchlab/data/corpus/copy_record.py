"""The record that `pitchlab resynthesize` leaves in its output: which files are its own, and whose voice each is."""

import json
import unicodedata
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from pitchlab.errors import PitchlabError
from pitchlab.files import write_text

RECORD_NAME = "resynthesis.json"
FORMAT_VERSION = 1


class RecordedCopy(NamedTuple):
    speaker: str
    label_origin: str
    audio_hash: str
    label_hash: str


def copy_name(audio: Path, folder: Path) -> str:
    return unicodedata.normalize("NFC", audio.relative_to(folder).with_suffix("").as_posix())


def read_record(folder: Path) -> dict[str, RecordedCopy]:
    """The copies by their `copy_name`; none if the folder has no record."""
    path = folder / RECORD_NAME
    if not path.is_file():
        return {}
    try:
        content = json.loads(path.read_bytes())
        if content["format_version"] > FORMAT_VERSION:
            raise PitchlabError(f"{path}: was written by a newer pitchlab. Upgrade to read it.")
        return {name: RecordedCopy(**copy) for name, copy in content["copies"].items()}
    except (json.JSONDecodeError, UnicodeDecodeError, KeyError, TypeError, AttributeError) as error:
        raise PitchlabError(f"{path}: is damaged, or is not from 'pitchlab resynthesize'. Move it away.") from error


class CopyRecords:
    """The records at and below a corpus's root, so that a folder of several outputs keeps each voice together."""

    def __init__(self, root: Path) -> None:
        self._root = root
        self._nearest = lru_cache(maxsize=64)(self._find)

    def _find(self, folder: Path) -> tuple[Path, dict[str, RecordedCopy]]:
        copies = read_record(folder)
        return (folder, copies) if copies or self._root not in folder.parents else self._nearest(folder.parent)

    def copy(self, audio: Path) -> RecordedCopy | None:
        folder, copies = self._nearest(audio.parent)
        return copies.get(copy_name(audio, folder)) if copies else None


def write_record(folder: Path, copies: dict[str, RecordedCopy]) -> None:
    content = {"format_version": FORMAT_VERSION, "copies": {name: copy._asdict() for name, copy in copies.items()}}
    write_text(folder / RECORD_NAME, json.dumps(content, indent=1) + "\n")
