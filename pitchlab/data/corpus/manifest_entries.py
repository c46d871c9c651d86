"""The clips that a manifest lists: their names, and what a known layout adds to their rows."""

import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import takewhile
from pathlib import Path

from pitchlab.data.corpus.entry import UNKNOWN_ORIGIN, Entry
from pitchlab.data.corpus.finder import Finder
from pitchlab.data.corpus.layouts import MANIFEST, PLAIN, recognise, with_labels
from pitchlab.data.corpus.manifest import ManifestRow, read_manifest
from pitchlab.data.labels.file_kinds import folded
from pitchlab.errors import PitchlabError


def _relative_names(rows: Sequence[ManifestRow], folder: Path) -> list[str]:
    """Paths without a suffix, from the manifest's folder if it holds all the audio, else from the audio's own top."""
    if all(row.audio.is_relative_to(folder) for row in rows):
        depth = len(folder.parts)
    else:
        levels = zip(*(row.audio.parent.parts for row in rows), strict=False)
        depth = max(len(list(takewhile(lambda names: len(set(names)) == 1, levels))), 1)
    return [unicodedata.normalize("NFC", "/".join([*row.audio.parent.parts[depth:], row.audio.stem])) for row in rows]


def _name_of_part(row: ManifestRow) -> str:
    """`_ch1_2.5-4s` for one channel from 2.5 to 4 s, and nothing for a whole file."""
    channel = "" if row.channel is None else f"_ch{row.channel}"
    if row.end_seconds is None:
        return channel + (f"_from{row.start_seconds:.9g}s" if row.start_seconds else "")
    return f"{channel}_{row.start_seconds or 0:.9g}-{row.end_seconds:.9g}s"


def _with_labels_of_row(entry: Entry, row: ManifestRow, finder: Finder) -> Entry:
    if not row.has_labels_column:
        return with_labels(entry, finder)
    if row.labels != entry.label_path:  # The layout's units and hop are those of its own files alone.
        layout = replace(entry.layout, label_origin=UNKNOWN_ORIGIN, pitch_unit=None, hop_seconds=None)
        entry = replace(entry, layout=layout)
    # A correction does not say which channel it was made for.
    is_for_row = row.channel in (None, entry.voice_channel) or row.labels is None
    return replace(entry, label_path=(finder.corrected(row.audio) if is_for_row else None) or row.labels)


def manifest_entries(path: Path) -> Iterator[Entry]:
    """One entry for each row, under a unique name."""
    rows, folder = read_manifest(path), path.absolute().parent.resolve()
    finder = Finder(folder)
    lines: dict[tuple[Path, Path | None, str], int] = {}
    names: set[str] = set()
    for row, stem in zip(rows, _relative_names(rows, folder), strict=True):
        part = _name_of_part(row)
        if (first_line := lines.setdefault((row.audio, row.labels, part), row.line)) != row.line:
            raise PitchlabError(f"{path}: lines {first_line} and {row.line} list the same clip. Remove one.")
        entry = _with_labels_of_row(recognise(row.audio, stem, finder), row, finder)
        name, number = stem + part, 1
        while folded(name) in names:
            number += 1
            name = f"{stem}{part}-{number}"
        names.add(folded(name))
        yield replace(
            entry,
            layout=replace(entry.layout, name=MANIFEST) if entry.layout.name == PLAIN else entry.layout,
            name=name,
            speaker=row.speaker or entry.speaker,
            channel=row.channel,
            start_seconds=row.start_seconds,
            end_seconds=row.end_seconds,
            split=row.split,
            groups=row.groups,
        )
