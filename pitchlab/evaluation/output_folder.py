"""Writing into a comparison's folder without ever replacing a file of the user's."""

import hashlib
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from pitchlab.errors import PitchlabError
from pitchlab.files import atomic_write

_RECORD = ".pitchlab-written"
# Releases up to 0.2.0 kept no record, so their files are known by how they begin.
_UNRECORDED_FILES = {
    "results.csv": rb"model,corpus,condition,metric,value,low,high\n",
    "clips.csv": rb"model,corpus,condition,clip,rpa,rca,pitch_f1,",
    "clip_means.csv": rb"model,corpus,condition,metric,clips,mean,deviation\n",
    "pairs.csv": rb"model,other,metric,gap,low,high,p_value,real\n",
    "seeds.csv": rb"method,corpus,condition,metric,seeds,mean,deviation,lowest,highest\n",
    "paper.csv": rb"table,row,column,published,ours\n",
    "results.md": rb"(## .*\n\n)?## Ranking\n\n.*, the mean over all corpora and conditions",
    "report.html": rb'(?s).{0,500}<meta name="generator" content="pitchlab ',
    "contours/**/*.f0.csv": rb"time,frequency,confidence,voiced\n",
}


def _entry(name: str | Path, file: Path) -> str:
    """One hash of a file's place in the folder and its content."""
    with file.open("rb") as content:
        return hashlib.file_digest(content, lambda: hashlib.sha256(os.fsencode(Path(name).as_posix()))).hexdigest()


class OutputFolder:
    """A hidden file lists what was written here. Only those files are replaced, and only while they are unedited."""

    def __init__(self, root: Path) -> None:
        if root.exists() and not root.is_dir():
            raise PitchlabError(f"--output {root}: is a file. Give a folder.")
        self.root, self._record = root, root / _RECORD
        has_record = self._record.exists()
        self._unsaved = [] if has_record else list(self._written_by_earlier_releases())
        self._entries = set(self._record.read_text("ascii", "ignore").split() if has_record else self._unsaved)

    def _written_by_earlier_releases(self) -> Iterator[str]:
        found = [
            path
            for pattern, start in _UNRECORDED_FILES.items()
            for path in self.root.glob(pattern)
            if path.is_file() and re.match(start, path.read_bytes())
        ]
        # A table alone may be the user's own, in our columns.
        if self.root / "report.html" in found or any(self.root.glob("cells/*.npz")):
            yield from (_entry(path.relative_to(self.root), path) for path in found)

    def _is_ours(self, name: str | Path) -> bool:
        return (self.root / name).is_file() and _entry(name, self.root / name) in self._entries

    def check(self, names: Iterable[str | Path]) -> None:
        """Raise a `PitchlabError` if writing any of these would replace a file of the user's."""
        for name in names:
            if os.path.lexists(self.root / name) and not self._is_ours(name):
                raise PitchlabError(
                    f"{self.root / name}: pitchlab did not write this, or it was edited since, so it is not replaced. "
                    "Move it away, or give another --output."
                )

    @contextmanager
    def writing(self, name: str | Path) -> Iterator[Path]:
        """Yield a draft, which becomes the file `name` if the block succeeds."""
        self.check([name])
        with atomic_write(self.root / name) as draft:
            yield draft
            # Recorded before it takes its place, so that a kill in between cannot make it look like the user's.
            if (entry := _entry(name, draft)) not in self._entries:
                self._entries.add(entry)
                self._unsaved.append(entry)
            if self._unsaved:
                with self._record.open("a", encoding="ascii") as record:
                    record.writelines(f"\n{entry}" for entry in self._unsaved)
                self._unsaved = []

    def write(self, files: Mapping[str, str | bytes]) -> None:
        """Write these files by name, after checking them all."""
        self.check(files)
        for name, content in files.items():
            with self.writing(name) as draft:
                # A file name within the text need not be valid Unicode.
                draft.write_bytes(content.encode(errors="replace") if isinstance(content, str) else content)

    def remove(self, name: str | Path) -> None:
        """Delete a file, unless it is the user's."""
        if self._is_ours(name):
            (self.root / name).unlink()
