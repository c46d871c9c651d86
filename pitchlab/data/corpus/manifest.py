"""The record that `pitchlab resynthesize` leaves in its output: which files are its own, and whose voice each is."""

import json
import unicodedata
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from pitchlab.errors import PitchlabError
from pitchlab.files import write_text

MANIFEST_NAME = "resynthesis.json"
FORMAT_VERSION = 1


class ManifestEntry(NamedTuple):
    speaker: str
    label_origin: str
    audio_hash: str
    label_hash: str


def copy_name(audio: Path, folder: Path) -> str:
    return unicodedata.normalize("NFC", audio.relative_to(folder).with_suffix("").as_posix())


def read_manifest(folder: Path) -> dict[str, ManifestEntry]:
    """The copies by their `copy_name`; none if the folder has no record."""
    path = folder / MANIFEST_NAME
    if not path.is_file():
        return {}
    try:
        content = json.loads(path.read_bytes())
        if content["format_version"] > FORMAT_VERSION:
            raise PitchlabError(f"{path}: was written by a newer pitchlab. Upgrade to read it.")
        return {name: ManifestEntry(**copy) for name, copy in content["copies"].items()}
    except (json.JSONDecodeError, UnicodeDecodeError, KeyError, TypeError, AttributeError) as error:
        raise PitchlabError(f"{path}: is damaged, or is not from 'pitchlab resynthesize'. Move it away.") from error


class Manifests:
    """The records at and below a corpus's root, so that a folder of several outputs keeps each voice together."""

    def __init__(self, root: Path) -> None:
        self._root = root
        self._nearest = lru_cache(maxsize=64)(self._find)

    def _find(self, folder: Path) -> tuple[Path, dict[str, ManifestEntry]]:
        copies = read_manifest(folder)
        return (folder, copies) if copies or folder == self._root else self._nearest(folder.parent)

    def copy(self, audio: Path) -> ManifestEntry | None:
        folder, copies = self._nearest(audio.parent)
        return copies.get(copy_name(audio, folder)) if copies else None


def write_manifest(folder: Path, copies: dict[str, ManifestEntry]) -> None:
    content = {"format_version": FORMAT_VERSION, "copies": {name: copy._asdict() for name, copy in copies.items()}}
    write_text(folder / MANIFEST_NAME, json.dumps(content, indent=1) + "\n")
