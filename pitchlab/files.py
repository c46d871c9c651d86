"""Reading text, writing files atomically, and the folders of the cache and of the packaged configs."""

import os
import platform
import re
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path

from pitchlab.errors import PitchlabError

# What editors, spreadsheets and Praat save. Guessing among all code pages would misread the accents of short files.
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "latin_1"]
_MACHINE = f"{zlib.crc32(os.fsencode(platform.node())):08x}"
_DRAFT_NAME = re.compile(r"\.((?P<machine>[0-9a-f]{8})-(?P<process>\d{1,9})-)?[0-9a-f]{12}\.draft(\.[^.]*)?")
_DRAFT_LIFETIME_SECONDS = 24 * 3600


def decode_text(content: bytes) -> str:
    """Text in UTF-8, UTF-16, UTF-32 or Windows-1252, with or without a byte order mark. Line ends stay as they are."""
    from charset_normalizer import from_bytes

    text = from_bytes(content, cp_isolation=_ENCODINGS, threshold=1.0).best()
    if text is None or "\0" in str(text).rstrip("\0"):
        raise PitchlabError("is not a text file. Save it as plain text or CSV")
    return str(text).rstrip("\0")


def read_text(path: Path) -> str:
    """A user's text file, decoded by `decode_text`."""
    try:
        return decode_text(path.read_bytes())
    except PitchlabError as error:
        raise PitchlabError(f"{path}: {error}.") from None


def _is_abandoned(draft: Path) -> bool:
    """True for a draft whose process has ended. One from another machine is judged by its age."""
    name = _DRAFT_NAME.fullmatch(draft.name)
    if name and name["machine"] == _MACHINE and os.name == "posix":
        try:
            os.kill(int(name["process"]), 0)  # Signal 0 only asks whether the process exists.
        except ProcessLookupError:
            return True
    return bool(name) and time.time() - draft.stat().st_mtime > _DRAFT_LIFETIME_SECONDS


@lru_cache(maxsize=1024)
def _remove_abandoned_drafts(folder: Path) -> None:
    """Clear up after killed processes. The cache keeps a long job from listing a folder for each of its files."""
    with suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            with suppress(OSError):
                if ".draft" in entry.name and _is_abandoned(Path(entry)):
                    Path(entry).unlink()


@contextmanager
def atomic_write(path: Path) -> Iterator[Path]:
    """Yield a hidden temporary path with the same suffix, which replaces `path` only if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    _remove_abandoned_drafts(path.parent.absolute())
    draft = path.with_name(f".{_MACHINE}-{os.getpid()}-{os.urandom(6).hex()}.draft{path.suffix}")
    try:
        yield draft
        draft.replace(path)
    except OSError as error:
        if error.errno and error.filename in (None, str(draft)):  # A full disk names no file, or only the draft.
            raise OSError(error.errno, error.strerror, str(path)) from None
        raise
    finally:
        draft.unlink(missing_ok=True)


def write_bytes(path: Path, content: bytes) -> None:
    """Write a file atomically, creating its folder if need be."""
    with atomic_write(path) as draft:
        draft.write_bytes(content)


def write_text(path: Path, text: str) -> None:
    """As `write_bytes`, in UTF-8."""
    write_bytes(path, text.encode())


def packaged_configs() -> Path:
    """Inside the package when installed from a wheel, and beside it in a checkout."""
    package = Path(__file__).resolve().parent
    return package / "configs" if (package / "configs").is_dir() else package.parent / "configs"


def cache_folder(name: str = "") -> Path:
    """A private folder in $PITCHLAB_CACHE, or in the platform's cache. Everything in it can be made again."""
    from platformdirs import user_cache_path

    chosen = os.environ.get("PITCHLAB_CACHE")
    root = Path(chosen or user_cache_path("pitchlab"))
    with suppress(OSError):  # A read-only cache only costs time.
        root.mkdir(0o700, parents=True, exist_ok=True)
        (root / name).mkdir(0o700, exist_ok=True)
        # A folder that the user chose may hold other people's files too, so only ours within it are closed.
        if name or not chosen:
            (root / name if chosen else root).chmod(0o700)
    return root / name
