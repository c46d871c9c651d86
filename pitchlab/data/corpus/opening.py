"""Opening a folder as a corpus."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import Self

from tqdm import tqdm

from pitchlab.data.corpus.clip import Clip, ClipTable
from pitchlab.data.corpus.copy_record import CopyRecords
from pitchlab.data.corpus.index import FileInfo, Index, digest, examine
from pitchlab.data.corpus.layouts import MIR1K, Entry, find_entries
from pitchlab.data.corpus.speakers import speaker_of_copy
from pitchlab.data.labels.pitch_file import REMARKS
from pitchlab.data.labels.read_options import AmbiguousLabels, ReadOptions
from pitchlab.data.labels.scales import HIGHEST_MIDI
from pitchlab.errors import PitchlabError

NO_LABELS = "no labels"
TRACKER_OUTPUT = "model-labelled: a tracker's output ('pitchlab track')"
_DEFAULTS = ReadOptions()
_READERS = 4
_FILES_AT_A_TIME = 256
_NAMED_FILES = 10
_LABEL_OVERRUN_SECONDS = 0.5
_LABEL_REMARKS = _TRACKED, _OVERRUN, _ASSUMED_HZ, _UNLABELLED = (
    "have labels that are a tracker's output ('pitchlab track'), not ground truth",
    "have labels that run past the end of the audio; check their hop and unit",
    "have pitch low enough to be MIDI numbers, read as Hz like the other files",
    "have no label file",
)


@dataclass(frozen=True, eq=False)
class Corpus:
    """The readable clips of a folder, as `open_corpus` returns them."""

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

    def subset(self, clips: Sequence[Clip]) -> Self:
        """The corpus with only these of its clips."""
        return replace(self, clips=clips, content_hash=_hash_clips(clips))

    def relabelled(self, clips: Sequence[Clip], label_origin: str, warnings: Sequence[str] = ()) -> Self:
        """The corpus with other clips and labels, and without the warnings about the labels it had."""
        remarks = (*_LABEL_REMARKS, *REMARKS)
        kept = [warning for warning in self.warnings if not any(remark in warning for remark in remarks)]
        return replace(self.subset(clips), label_origin=label_origin, warnings=[*kept, *warnings])


def _hash_clips(clips: Iterable[Clip]) -> str:
    content = hashlib.sha256()
    for clip in clips:
        content.update(ascii((clip.name, clip.speaker, clip.content_hash)).encode())
    return content.hexdigest()[:24]


class _Survey:
    """One pass over a folder, which yields its clips and keeps what is to be said about them."""

    def __init__(self, root: Path, options: ReadOptions) -> None:
        self.root, self.options = root, options
        self.index = Index(root, options)
        self.records = CopyRecords(root)
        self.unreadable: list[str] = []
        self.audio_warnings: list[str] = []
        self.layouts: Counter[str] = Counter()
        self.origins: Counter[str] = Counter()
        self.remarks: dict[str, list[str]] = defaultdict(list)
        self.suffixes_in_hz: set[str] = set()
        self.first_in_doubt: dict[str, Clip] = {}

    def clips(self) -> Iterator[Clip]:
        entries = find_entries(self.root, self.unreadable)
        progress = tqdm(desc=f"Indexing {self.root.name}", unit=" files", delay=2, leave=False, disable=None)
        with ThreadPoolExecutor(_READERS) as readers, progress:
            while batch := list(islice(entries, _FILES_AT_A_TIME)):
                for found in [self._look_up(entry, readers) for entry in batch]:
                    if found and (clip := self._clip(*found)):
                        yield clip
                    progress.update()
        # A low voice could be MIDI numbers. It is Hz if other files of its kind are; else its own error stands.
        for suffix, clip in self.first_in_doubt.items():
            if suffix not in self.suffixes_in_hz:
                replace(clip, options=replace(clip.options, label_pitch_unit=None)).labels()

    def _look_up(self, entry: Entry, readers: Executor) -> tuple[Entry, str, FileInfo | Future[FileInfo]] | None:
        files = (entry.path, entry.label_path, entry.layout.settle(self.options))
        try:
            key = self.index.key(*files)
        except PitchlabError as error:
            self.unreadable.append(str(error))
            return None
        return entry, key, self.index.get(key) or readers.submit(examine, *files)

    def _clip(self, entry: Entry, key: str, facts: FileInfo | Future[FileInfo]) -> Clip | None:
        options = entry.layout.settle(self.options)
        suffix = entry.label_path.suffix.lower() if entry.label_path else ""
        if isinstance(facts, Future):
            try:
                facts = facts.result()
                self.index.add(key, facts)
            except AmbiguousLabels:
                raise
            except PitchlabError as error:
                self.unreadable.append(str(error))
                return None
        if facts.highest_hz > HIGHEST_MIDI and not facts.from_tracker and suffix != ".pv":
            self.suffixes_in_hz.add(suffix)
        copy = self.records.copy(entry.path)
        self._remark_on(entry, facts, copy.label_origin if copy else entry.layout.label_origin)
        accompanied = entry.layout is MIR1K and facts.channels == 2 and options.mir1k == "voice"
        content_hash = digest(facts.content_hash, "voice") if accompanied else facts.content_hash
        speaker = speaker_of_copy(entry.name, copy.speaker) if copy else entry.speaker
        if facts.assumed_hz:
            options = replace(options, label_pitch_unit="hz")
        clip = Clip(
            entry.name, speaker, entry.path, facts.sample_rate, facts.sample_count, content_hash, entry.label_path,
            options, accompanied, facts.is_seekable,
        )  # fmt: skip
        if facts.assumed_hz:
            self.first_in_doubt.setdefault(suffix, clip)
        return clip

    def _remark_on(self, entry: Entry, facts: FileInfo, origin: str) -> None:
        self.layouts[entry.layout.name] += 1
        self.audio_warnings += facts.audio_warnings
        if facts.from_tracker:
            self.origins[TRACKER_OUTPUT] += 1
            self.remarks[_TRACKED].append(entry.name)
        else:
            self.origins[origin if entry.label_path else NO_LABELS] += 1
        if facts.labels_end_seconds > facts.sample_count / facts.sample_rate + _LABEL_OVERRUN_SECONDS:
            self.remarks[_OVERRUN].append(entry.name)
        if facts.assumed_hz:
            self.remarks[_ASSUMED_HZ].append(entry.name)
        for remark in facts.label_remarks:
            self.remarks[remark].append(entry.name)
        if entry.layout is MIR1K and facts.channels != 2:
            self.remarks["are not stereo, so the voice may be mixed with its accompaniment"].append(entry.name)

    def warnings(self) -> list[str]:
        total = self.layouts.total()
        lines = [
            f"{len(names)} of {total} clips {remark} (first: {names[0]})." for remark, names in self.remarks.items()
        ]
        if 0 < self.origins[NO_LABELS] < total:
            lines.append(f"{self.origins[NO_LABELS]} of {total} clips {_UNLABELLED}.")
        lines += self.audio_warnings[:_NAMED_FILES]
        if len(self.audio_warnings) > _NAMED_FILES:
            lines.append(f"{len(self.audio_warnings) - _NAMED_FILES} more warnings about its audio are not shown.")
        if count := len(self.unreadable):
            more = ["'pitchlab inspect' names the rest."] if count > _NAMED_FILES else []
            heading = f"{count} unreadable {'file is' if count == 1 else 'files are'} left out:"
            lines.append("\n  ".join([heading, *self.unreadable[:_NAMED_FILES], *more]))
        return [f"{self.root.name}: {line}" for line in lines]


def open_corpus(folder: Path | str, options: ReadOptions = _DEFAULTS) -> Corpus:
    """Find and check the recordings below a folder, with their labels and speakers.

    Args:
        folder: A known corpus, a folder above one or several, or any folder of audio.
        options: How to read label files that do not state their units or hop.

    Returns:
        The corpus. Unreadable files are left out, and listed in its `unreadable`.

    Raises:
        PitchlabError: If the folder has no readable clip, or a label file can be read in two ways.
    """
    root = Path(folder).expanduser().resolve()
    if not root.is_dir():
        cause = "is a file" if root.exists() else "does not exist"
        raise PitchlabError(f"{folder}: {cause}. A corpus is a folder of audio files.")
    survey, complete = _Survey(root, options), False
    try:
        clips, complete = ClipTable(survey.clips(), root), True
    finally:
        survey.index.save(complete)
    if not clips and survey.unreadable:
        count = len(survey.unreadable)
        raise PitchlabError(f"{folder}: has no readable clip ({count} unreadable). {survey.unreadable[0]}")
    if not clips:
        raise PitchlabError(f"{folder}: holds no audio. A corpus is a folder of WAV, FLAC, MP3 or other audio files.")
    layout = " + ".join(name for name, _ in survey.layouts.most_common())
    origin = "; ".join(origin for origin, _ in survey.origins.most_common() if origin != NO_LABELS) or NO_LABELS
    return Corpus(root.name, layout, clips, _hash_clips(clips), origin, survey.unreadable, survey.warnings())
