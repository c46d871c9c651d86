"""Finding the recordings that a command was given, and a path of its own for the results of each."""

import os
import sqlite3
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, suppress
from pathlib import Path, PurePath
from typing import NamedTuple, TypeVar

from pitchlab.audio.search import is_audio, iter_audio
from pitchlab.errors import PitchlabError

AnyPath = TypeVar("AnyPath", bound=PurePath)

# Paths are stored as bytes, since a file's name need not be valid text. Keys ignore case, as many file systems do.
_TABLES = """
CREATE TABLE wanted (path, channel, given, position, PRIMARY KEY (path, channel));
CREATE TABLE files (path PRIMARY KEY, bare_key);
CREATE INDEX files_by_key ON files (bare_key);
CREATE TABLE stems (path PRIMARY KEY, name, key UNIQUE);
"""
_NO_CHANNEL = -1


class Job(NamedTuple):
    """One audio file, or one channel of it, and where its results go."""

    audio: Path
    stem: Path
    """The path of its results, without their suffix."""
    name: str
    """The audio's path below the root, with forward slashes."""
    channel: int | None = None

    def target(self, suffix: str) -> Path:
        return self.stem.with_name(self.stem.name + suffix)

    def of_channel(self, channel: int) -> "Job":
        """The job for one channel, whose results are STEM.ch0, STEM.ch1 and so on."""
        return self._replace(stem=self.target(f".ch{channel}"), channel=channel)


def common_folder(first: AnyPath, second: AnyPath) -> AnyPath | None:
    """The deepest folder that holds both; None if they lie on different drives."""
    return next((folder for folder in (first, *first.parents) if second.is_relative_to(folder)), None)


def below(path: PurePath, root: PurePath | None) -> str:
    """`path` relative to `root`. Without one, the drive becomes the first folder."""
    if root is not None:
        return path.relative_to(root).as_posix()
    return "/".join([path.drive.replace("\\", "/").strip("/:?"), *path.parts[1:]])


def _absolute(path: Path) -> Path:
    # Links keep their own names, so that the output mirrors what the user sees.
    return Path(os.path.abspath(path))  # noqa: PTH100


def _key(path: str) -> bytes:
    return path.casefold().encode(errors="surrogatepass")


class Plan:
    """The jobs for some files and folders. They lie in a temporary database, so their number costs no memory.

    Args:
        inputs: Files and folders, each with the channel that a manifest gives it, or None.
        output: The folder that mirrors the folders below `root`; None for results beside the audio.
        on_error: Called with each input or subfolder that gives no job, and the reason.
        root: By default the deepest folder that holds all inputs. If it is given, a result's path does not depend on
            the other inputs.
    """

    def __init__(
        self,
        inputs: Iterable[tuple[Path, int | None]],
        output: Path | None,
        on_error: Callable[[Path, PitchlabError], None],
        root: Path | None = None,
    ) -> None:
        self._output, self._on_error = output, on_error
        self._fixed_root = root and _absolute(root)
        self.root = self._fixed_root
        """None if there are no jobs, or if they lie on several drives."""
        self._count = 0
        self._database = sqlite3.connect("")
        self._database.executescript(_TABLES)
        for position, (path, channel) in enumerate(inputs):
            try:
                self._add(path, channel, position)
            except PitchlabError as error:
                on_error(path, error)
            except OSError as error:
                self._unreadable(path, error)
        if root:
            self._add_neighbours()
        self._choose_stems()

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Job]:
        query = "SELECT path, given, name, channel FROM wanted JOIN stems USING (path) ORDER BY position, path"
        for path, given, stem_name, channel in self._database.execute(query):
            audio, name = Path(os.fsdecode(given)), below(Path(os.fsdecode(path)), self.root)
            place = self._output / name if self._output else audio
            job = Job(audio, place.with_name(os.fsdecode(stem_name)), name)
            yield job if channel == _NO_CHANNEL else job.of_channel(channel)

    def close(self) -> None:
        self._database.close()

    def _unreadable(self, path: Path, error: OSError) -> None:
        self._on_error(path, PitchlabError(f"{path}: cannot be read ({error.strerror})."))

    def _add(self, path: Path, channel: int | None, position: int) -> None:
        if not path.exists():
            raise PitchlabError(f"{path}: no such file or folder.")
        is_folder = path.is_dir()
        folder = _absolute(path if is_folder else path.parent)
        if self._fixed_root:
            path = self._within_root(path, self._fixed_root)
        is_first, is_empty = not self._count, True
        for file in iter_audio(path, on_error=self._unreadable) if is_folder else [path]:
            absolute, is_empty = os.path.abspath(file), False  # noqa: PTH100
            row = os.fsencode(absolute), _NO_CHANNEL if channel is None else channel, os.fsencode(file), position
            self._count += self._database.execute("INSERT OR IGNORE INTO wanted VALUES (?, ?, ?, ?)", row).rowcount
            self._add_file(absolute)
        if is_empty:
            raise PitchlabError(f"{path}: holds no audio files. Give one with an unusual suffix by name.")
        if not self._fixed_root:
            self.root = folder if is_first else self.root and common_folder(self.root, folder)

    @staticmethod
    def _within_root(path: Path, root: Path) -> Path:
        """`path` as seen from `root`, also if one of the two was reached through a link."""
        if _absolute(path).is_relative_to(root):
            return path
        real = path.resolve() if path.is_dir() else path.parent.resolve() / path.name
        if not real.is_relative_to(root.resolve()):
            raise PitchlabError(f"{path}: lies outside --root {root}. Give a root that holds all the audio.")
        return root / real.relative_to(root.resolve())

    def _add_file(self, path: str) -> None:
        row = os.fsencode(path), _key(os.path.splitext(path)[0])  # noqa: PTH122
        self._database.execute("INSERT OR IGNORE INTO files VALUES (?, ?)", row)

    def _add_neighbours(self) -> None:
        """Other recordings in the same folders may belong to another part of a split job, and need stems too."""
        self._database.create_function("folder", 1, os.path.dirname)
        for (folder,) in self._database.execute("SELECT DISTINCT folder(path) FROM wanted"):
            with suppress(OSError), os.scandir(os.fsdecode(folder)) as entries:
                for entry in entries:
                    if is_audio(Path(entry.path)) and not entry.is_dir():
                        self._add_file(entry.path)

    def _choose_stems(self) -> None:
        """take.wav gets the stem `take`, but together with take.flac both keep their suffixes."""
        query = "SELECT path, (SELECT COUNT(*) FROM files WHERE bare_key = this.bare_key) FROM files this ORDER BY path"
        for path, sharing in self._database.execute(query):
            stem = os.fsdecode(path if sharing > 1 else os.path.splitext(path)[0])  # noqa: PTH122
            while not self._take(stem, path):
                stem += "_"

    def _take(self, stem: str, path: bytes) -> bool:
        row = path, os.fsencode(os.path.basename(stem)), _key(stem)  # noqa: PTH119
        return self._database.execute("INSERT OR IGNORE INTO stems VALUES (?, ?, ?)", row).rowcount == 1


def plan(inputs: Sequence[Path], output: Path | None) -> tuple[list[Job], list[PitchlabError]]:
    """The jobs of a `Plan` as a list, and its errors."""
    errors: list[PitchlabError] = []
    with closing(Plan(((path, None) for path in inputs), output, lambda _, error: errors.append(error))) as jobs:
        return list(jobs), errors
