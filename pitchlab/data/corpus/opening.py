"""Opening a folder or a manifest as a corpus."""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Self

import numpy as np

from pitchlab.audio.copies import prune_copies
from pitchlab.contour import Labels
from pitchlab.data.corpus.clip import Clip, ClipTable
from pitchlab.data.corpus.entry import Entry
from pitchlab.data.corpus.finder import labels_sought
from pitchlab.data.corpus.index import digest
from pitchlab.data.corpus.layouts import MANIFEST, find_entries
from pitchlab.data.corpus.manifest_entries import manifest_entries
from pitchlab.data.corpus.survey import LABEL_REMARKS, NO_LABELS, Survey
from pitchlab.data.labels.formats import write_records
from pitchlab.data.labels.read_options import ReadOptions
from pitchlab.errors import PitchlabError
from pitchlab.files import atomic_write, cache_folder

Labeller = Callable[[np.ndarray, int], Labels]
"""From mono samples and their rate to labels. It must be picklable."""

_DEFAULTS = ReadOptions()


@dataclass(frozen=True, eq=False)
class Corpus:
    """The readable clips of a folder or a manifest, as `open_corpus` returns them."""

    name: str
    layout: str
    clips: Sequence[Clip]
    content_hash: str
    """A hash of the clips' names, speakers, audio and labels, but not of where they lie."""
    label_origin: str
    """Where the labels come from, in words for a report."""
    unreadable: list[str] = field(default_factory=list)
    """One line for each file that was left out: its path and the cause."""
    warnings: list[str] = field(default_factory=list)
    """For the caller to print. They count the unreadable files and name the first ten."""
    is_mixture: bool = False
    """Whether labelled voices are heard with their accompaniment, so that the audio is not clean."""
    labels_sought: str = ""
    """Where the labels of the first clip that has none were looked for, in a sentence or two."""

    @property
    def has_split(self) -> bool:
        """Whether a manifest puts each clip in `train`, `val` or `test`."""
        return bool(self.clips) and self.clips[0].split is not None

    @property
    def group_names(self) -> list[str]:
        """The further columns of a manifest."""
        return list(self.clips[0].groups) if self.clips else []

    def part(self, split: str) -> Self:
        """The clips that a manifest puts in `train`, `val` or `test`."""
        if not (clips := [clip for clip in self.clips if clip.split == split]):
            raise PitchlabError(f"{self.name}: has no clip whose split is '{split}'. Add some to its column 'split'.")
        return self.subset(clips)

    def subset(self, clips: Sequence[Clip]) -> Self:
        """The corpus with only these of its clips."""
        return replace(self, clips=clips, content_hash=_hash_clips(clips))

    def relabelled(self, clips: Sequence[Clip], label_origin: str, warnings: Sequence[str] = ()) -> Self:
        """The corpus with other clips and labels, and without the warnings about the labels it had."""
        kept = [warning for warning in self.warnings if not any(remark in warning for remark in LABEL_REMARKS)]
        return replace(self.subset(clips), label_origin=label_origin, warnings=[*kept, *warnings])

    def labelled_by(
        self, label: Labeller, method: str, version: int, settings: tuple[object, ...], origin: str, workers: int | None
    ) -> Self:
        """The corpus with labels that `label` computes. They are cached by method, version, settings and audio."""
        from pitchlab.data.corpus.building import build_missing  # It needs packages that reading a corpus does not.

        folder = cache_folder(f"{method}-v{version}").resolve() / digest(*settings)
        work, action = partial(_write_labels, label, folder), f"Labelling {self.name}"
        build_missing(self.clips, lambda clip: _label_path(folder, clip).exists(), work, folder, action, workers)
        clips = (
            clip.with_labels(_label_path(folder, clip), digest(clip.content_hash, version, folder.name))
            for clip in self.clips
        )
        return self.relabelled(ClipTable(clips, folder), origin)


def _label_path(folder: Path, clip: Clip) -> Path:
    return folder / f"{clip.content_hash}.npy"


def _write_labels(label: Labeller, folder: Path, clip: Clip) -> None:
    labels = label(clip.read(), clip.sample_rate)
    with atomic_write(_label_path(folder, clip)) as draft:
        write_records(draft, labels)


def _hash_clips(clips: Iterable[Clip]) -> str:
    content = hashlib.sha256()
    for clip in clips:
        content.update(ascii((clip.name, clip.speaker, clip.content_hash)).encode())
    return content.hexdigest()[:24]


def _labels_sought(entry: Entry | None, is_manifest: bool) -> str:
    if entry is None:
        return ""
    if is_manifest:
        return f"The manifest names no label file for {entry.path.name} in a column 'labels'."
    if entry.layout.label_place:
        return f"For {entry.path.name}, pitchlab looked for {entry.layout.label_place.format(entry.path.stem)}."
    return labels_sought(entry.path)


def open_corpus(folder: Path | str, options: ReadOptions = _DEFAULTS) -> Corpus:
    """Find and check the recordings of a corpus, with their labels and speakers.

    Args:
        folder: A known corpus, a folder above one or several, any folder of audio, or a manifest: a table with the
            columns `audio`, `labels` and `speaker`.
        options: How to read label files that do not state their units or hop.

    Returns:
        The corpus. Unreadable files are left out, and listed in its `unreadable`.

    Raises:
        PitchlabError: If there is no readable clip, or a label file can be read in two ways.
    """
    given = Path(folder).expanduser()
    if not given.exists():
        raise PitchlabError(f"{folder}: does not exist. A corpus is a folder of audio files, or a manifest of them.")
    is_manifest = not given.is_dir()
    root = given.parent.resolve() if is_manifest else given.resolve()
    source, name = (root / given.name, given.stem) if is_manifest else (root, root.name)
    prune_copies()
    survey, complete = Survey(source, name, options), False
    try:
        entries = manifest_entries(given) if is_manifest else find_entries(root, survey.unreadable)
        clips, complete = ClipTable(survey.clips(entries), root), True
    finally:
        survey.index.save(complete)
    if not clips and survey.unreadable:
        count = len(survey.unreadable)
        raise PitchlabError(f"{folder}: has no readable clip ({count} unreadable). {survey.unreadable[0]}")
    if not clips:
        raise PitchlabError(f"{folder}: holds no audio. A corpus is a folder of WAV, FLAC, MP3 or other audio files.")
    layout = MANIFEST if is_manifest else " + ".join(name for name, _ in survey.layouts.most_common())
    origin = "; ".join(origin for origin, _ in survey.origins.most_common() if origin != NO_LABELS) or NO_LABELS
    sought = _labels_sought(survey.first_unlabelled, is_manifest)
    warnings = survey.warnings(sought)
    return Corpus(
        name, layout, clips, _hash_clips(clips), origin, survey.unreadable, warnings, survey.is_mixture, sought
    )
