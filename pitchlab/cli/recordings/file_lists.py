"""The recordings that `--files` names: in a plain list of paths, or in a corpus manifest."""

import codecs
import io
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path

from pitchlab.errors import PitchlabError
from pitchlab.files import decode_text


def _lines(name: str) -> Iterator[str]:
    """One line at a time, since a list may be long. Bytes that are not UTF-8 are kept, as in file names."""
    try:
        with open(sys.stdin.fileno() if name == "-" else name, "rb", closefd=name != "-") as file:
            is_utf16 = file.peek(2)[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
            for line in io.TextIOWrapper(file, "utf-16" if is_utf16 else "utf-8-sig", "surrogateescape"):
                if "\0" in line:
                    raise PitchlabError(f"--files {name}: is not text. Give a list with one path a line.")
                if line.strip() and not line.startswith("# "):
                    yield line.rstrip("\n")
    except OSError as error:
        raise PitchlabError(f"--files {name}: cannot be read ({error.strerror}).") from error


def _spellings(line: str) -> Iterator[str]:
    yield line
    yield (line := os.path.expanduser(line.strip().strip('"').replace("\\", "/")))  # noqa: PTH111 - never raises
    with suppress(PitchlabError):
        yield decode_text(os.fsencode(line))


def _located(line: str, folders: list[Path]) -> Path:
    paths = (folder / spelling for spelling in _spellings(line) for folder in folders)
    return next(filter(os.path.lexists, paths), Path(line))


def listed_files(name: str, root: Path | None) -> Iterator[tuple[Path, int | None]]:
    """Each path, with the channel that a manifest gives it.

    A list's relative paths count from the working folder, or failing that from `root` or the list's own folder.
    """
    folders = [Path(), *([root] if root else []), Path(name).parent]
    paths = (_located(line, folders) for line in _lines(name))
    if not (first := list(islice(paths, 1))):
        raise PitchlabError(f"--files {name}: is empty. Give a list with one path a line.")
    if Path(name).is_file() and not os.path.isfile(first[0]):  # noqa: PTH113 - never raises
        from pitchlab.data.corpus.manifest import has_manifest_header, iter_manifest

        if has_manifest_header(Path(name)):
            return ((row.audio, row.channel) for row in iter_manifest(Path(name)))
    return ((path, None) for path in chain(first, paths))
