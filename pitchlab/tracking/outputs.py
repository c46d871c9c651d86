"""Choosing each result's path, and writing it without overwriting anything but its own earlier version."""

import os
import zlib
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from pitchlab.audio.search import find_audio
from pitchlab.errors import PitchlabError
from pitchlab.files import cache_folder, write_bytes


class Job(NamedTuple):
    """One audio file, and where its results go."""

    audio: Path
    stem: Path
    """The path of its results, without their suffix."""

    def target(self, suffix: str) -> Path:
        return self.stem.with_name(self.stem.name + suffix)


def plan(inputs: Sequence[Path], output: Path | None) -> tuple[list[Job], list[PitchlabError]]:
    """A job for each audio file, each with a stem of its own; and an error for each input that gives none."""
    files: dict[str, Path] = {}
    folders, errors = [], []
    for path in inputs:
        found = find_audio(path) if path.is_dir() else [path]
        if not path.exists():
            errors.append(PitchlabError(f"{path}: no such file or folder."))
        elif not found:
            errors.append(PitchlabError(f"{path}: holds no audio files. Give one with an unusual suffix by name."))
        else:
            folders.append(_absolute(path if path.is_dir() else path.parent))
            files |= {str(_absolute(file)): file for file in found}
    if output is None or not files:
        places = list(files.values())
    else:
        root = os.path.commonpath(folders)
        places = [output / Path(file).relative_to(root) for file in files]
    return [Job(*pair) for pair in zip(files.values(), _distinct_stems(places), strict=True)], errors


def _absolute(path: Path) -> Path:
    # Links keep their own names, so that the output mirrors what the user sees.
    return Path(os.path.normpath(path.absolute()))


def _distinct_stems(places: list[Path]) -> list[Path]:
    """take.wav and take.flac keep their suffixes. Case is ignored, as many file systems ignore it."""

    def key(path: Path) -> str:
        return str(_absolute(path)).casefold()

    sharing = Counter(key(place.with_suffix("")) for place in places)
    stems, taken = [], set()
    for place in places:
        stem = place.with_suffix("") if sharing[key(place.with_suffix(""))] == 1 else place
        while key(stem) in taken:
            stem = stem.with_name(f"{stem.name}_")
        taken.add(key(stem))
        stems.append(stem)
    return stems


def _receipt(content: bytes) -> Path:
    """A file in the cache which shows that we wrote `content`, and says where and for which audio.

    A header cannot show it: labels that a user has corrected still have ours.
    """
    digest = f"{zlib.crc32(content):08x}{zlib.adler32(content):08x}-{len(content)}"
    return cache_folder() / "tracked" / digest[:2] / digest[2:]


def save_result(target: Path, content: bytes, audio: Path | None) -> None:
    """Write `content`, the result for `audio` (None for a pipe), unless that would lose another file."""
    try:
        existing = target.read_bytes() if target.exists() else None
        if existing != content:
            if existing is not None:
                _check_replaceable(target, existing, audio)
            write_bytes(target, content)
        elif _receipt(content).exists():
            return
    except OSError as error:
        raise PitchlabError(f"{target}: cannot be written ({error.strerror}). Choose another --output.") from error
    with suppress(OSError):  # Without a receipt, the file is only kept from being replaced.
        write_bytes(_receipt(content), os.fsencode(f"{target.resolve()}\0{audio.resolve() if audio else ''}"))


def _check_replaceable(target: Path, existing: bytes, audio: Path | None) -> None:
    remedy = "It was left as it is: move or delete it, or choose another --output."
    try:
        written_to, _, written_for = os.fsdecode(_receipt(existing).read_bytes()).partition("\0")
    except OSError:
        raise PitchlabError(
            f"{target}: may be labels, as it is not an unchanged result of 'pitchlab track'. {remedy}"
        ) from None
    is_of_other_audio = Path(written_for).is_file() and not (audio and audio.samefile(written_for))
    if written_to == str(target.resolve()) and is_of_other_audio:
        raise PitchlabError(f"{target}: is the result for other audio, {written_for}. {remedy}")
