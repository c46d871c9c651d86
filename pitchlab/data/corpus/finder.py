"""Finding the files of a corpus whatever their case and Unicode form, and the labels of a plain folder's recordings."""

import os
import re
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

from pitchlab.audio.search import AUDIO_SUFFIXES
from pitchlab.data.labels.corrections import stem_and_number
from pitchlab.data.labels.file_kinds import distrust, folded, holds_numbers
from pitchlab.errors import PitchlabError

_ENDINGS = ".f0.csv .csv .f0 .pv .PitchTier .f0ref .Pitch .est .svl .pev _f0.csv REF.txt .tsv .txt"
LABEL_SUFFIXES = tuple(_ENDINGS.lower().split())
"""What may follow a recording's stem in the name of its labels, the first choice first."""
_ALSO_OF_TRANSCRIPTS = (".tsv", ".txt")
_TRUTH_WORDS = r"label|annotation|annot|reference|ref|ground[\W_]?truth|truth|gt"
_FOLDER_WORDS = re.compile(rf"({_TRUTH_WORDS}|f0|pitchtier|pitch|melody|csv|pv)(e?s)?")


def labels_sought(audio: Path) -> str:
    """A sentence on where the labels of a plain folder's recording were looked for."""
    first, *others = _ENDINGS.split()
    return (
        f"For {audio.name}, pitchlab looked for {audio.stem}{first} and the endings {', '.join(others)}, beside it and "
        "in parallel folders named labels, annotations, ref, f0, pitch or the like. Labels that lie elsewhere can be "
        "listed in a manifest: a CSV file with the columns audio, labels and speaker."
    )


def _is_label_folder(name: str, audio_folder: str) -> bool:
    """True for `labels` or `pitch_ref`, and for `train_f0` if the folder of audio is `train_wav` or the like."""
    rest, count = _FOLDER_WORDS.subn(" ", name)
    return count > 0 and _words(rest) <= _words(folded(audio_folder))


def _words(name: str) -> set[str]:
    return set(re.findall(r"[^\W_]+", name))


class Finder:
    """Lists each folder once rather than probing for each file.

    Args:
        root: The corpus's folder. Folders of labels may lie within it or beside it.
    """

    def __init__(self, root: Path) -> None:
        self._root = root
        self.listing = lru_cache(maxsize=32)(self._list)
        self._corrections = lru_cache(maxsize=4)(self._list_corrections)
        self._named_like_labels = lru_cache(maxsize=32)(self._list_named_like_labels)
        self._parallel_folders = lru_cache(maxsize=4)(lambda folder: list(self._find_parallel_folders(folder)))
        self._claimed_by: dict[Path, Path] = {}

    @staticmethod
    def _list(folder: Path) -> dict[str, str]:
        """The names in a folder, by their `folded` forms."""
        try:
            return {folded(name): name for name in sorted(os.listdir(folder))}  # noqa: PTH208 - names are enough
        except OSError:
            return {}

    def find(self, folder: Path, *names: str) -> Path | None:
        """The path `folder/names[0]/names[1]...`, if it exists."""
        for name in names:
            if (found := self.listing(folder).get(folded(name))) is None:
                return None
            folder = folder / found
        return folder

    def beside(self, audio: Path, *endings: str) -> Path | None:
        """The first file that has the recording's folder and stem, and one of the endings."""
        return next(self._with_endings(audio.parent, audio.stem, endings), None)

    def _with_endings(self, folder: Path, stem: str, endings: tuple[str, ...]) -> Iterator[Path]:
        listing, stem = self.listing(folder), folded(stem)
        return (folder / listing[stem + ending] for ending in endings if stem + ending in listing)

    def corrected(self, audio: Path) -> Path | None:
        """The latest labels that a user has corrected for this recording."""
        name = self._corrections(audio.parent).get(folded(audio.stem))
        return audio.with_name(name) if name else None

    def _list_corrections(self, folder: Path) -> dict[str, str]:
        found = [(parts, name) for key, name in self.listing(folder).items() if (parts := stem_and_number(key))]
        return {stem: name for (stem, _), name in sorted(found)}

    def labels(self, audio: Path) -> Path | None:
        """The label file beside a recording or in a parallel folder. A tracker's output is the last choice."""
        found = self._label_files(audio.parent, audio.stem)
        for folder in self._parallel_folders(audio.parent):
            files = self._label_files(folder, audio.stem)
            # Files that lie beside a recording of their name are that one's labels.
            if files and not any(self._with_endings(folder, audio.stem, tuple(AUDIO_SUFFIXES))):
                found += files
        chosen = min(found, key=distrust) if len(found) > 1 else next(iter(found), None)
        if chosen and chosen.parent != audio.parent:
            self._claim(chosen, audio)
        return chosen

    def _label_files(self, folder: Path, stem: str) -> list[Path]:
        files = self._with_endings(folder, stem, LABEL_SUFFIXES)
        return [file for file in files if file.suffix.lower() not in _ALSO_OF_TRANSCRIPTS or holds_numbers(file)]

    def _claim(self, labels: Path, audio: Path) -> None:
        if (other := self._claimed_by.setdefault(labels, audio)).parent != audio.parent:
            raise PitchlabError(
                f"{labels}: may be the labels of {other} or of {audio}. Give the labels the subfolders of the audio, "
                "or list both in a manifest."
            )

    def _list_named_like_labels(self, folder: Path) -> list[tuple[str, Path]]:
        """Names that promise the truth come first, since a folder called `f0` may as well hold estimates."""
        listing = self.listing(folder)
        keys = [key for key in listing if "." not in key and _FOLDER_WORDS.search(key)]
        return [(key, folder / listing[key]) for key in sorted(keys, key=lambda key: not re.search(_TRUTH_WORDS, key))]

    def _label_folders(self, parent: Path, audio_folder: str) -> list[Path]:
        return [path for key, path in self._named_like_labels(parent) if _is_label_folder(key, audio_folder)]

    def _find_parallel_folders(self, folder: Path) -> Iterator[Path]:
        """For `wav/anna`, any of `wav/anna/f0`, `wav/f0/anna`, `f0/wav/anna`, `f0/anna`, `f0` and so on."""
        levels = len(folder.relative_to(self._root).parts) + 1 if folder.is_relative_to(self._root) else 1
        for parent in (folder, *folder.parents[:levels]):
            below = folder.relative_to(parent).parts
            outer = self._label_folders(parent, below[0] if below else "")
            for top in [*outer, *(inner for path in outer for inner in self._label_folders(path, ""))]:
                mirrors = (self.find(top, *below[dropped:]) for dropped in range(len(below) + 1))
                yield from (mirror for mirror in mirrors if mirror and mirror != folder)
