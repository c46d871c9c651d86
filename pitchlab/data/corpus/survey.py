"""One pass over the entries of a corpus, which turns them into clips and keeps what is to be said about them."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from itertools import islice
from pathlib import Path

from tqdm import tqdm

from pitchlab.data.corpus.clip import Clip, Segment
from pitchlab.data.corpus.copy_record import CopyRecords
from pitchlab.data.corpus.entry import Entry
from pitchlab.data.corpus.index import FileInfo, Index, digest, examine
from pitchlab.data.corpus.speakers import speaker_of_copy
from pitchlab.data.labels.pitch_file import REMARKS
from pitchlab.data.labels.read_options import AmbiguousLabels, ReadOptions
from pitchlab.data.labels.scales import HIGHEST_MIDI
from pitchlab.data.labels.tables import spans_audio
from pitchlab.errors import PitchlabError

NO_LABELS = "no labels"
TRACKER_OUTPUT = "model-labelled: a tracker's output ('pitchlab track')"
CORRECTED = "model-labelled: a model's output, corrected by its user"
_READERS = 4
_FILES_AT_A_TIME = 256
_NAMED_FILES = 10
_LABEL_OVERRUN_SECONDS = 0.5
# An end that was rounded up, or measured on an MP3 by another decoder.
_END_OVERRUN_SECONDS = 0.1
_OWN_REMARKS = _TRACKED, _OVERRUN, _ASSUMED_HZ, _ASSUMED_HOP, _OVERRULED, _UNLABELLED = (
    "have labels that are a tracker's output ('pitchlab track'), not ground truth",
    "have labels that run past the end of the audio; check their hop and unit",
    "have pitch low enough to be MIDI numbers, read as Hz like the other files",
    "have too many or too few labels for their length, read with the hop of the other files",
    "have labels whose form is known, so they are read without",
    "have no label file",
)
LABEL_REMARKS = (*_OWN_REMARKS, *REMARKS)


def _part_of(clip: Clip, entry: Entry, facts: FileInfo) -> Clip:
    """The channel and the stretch of a whole file's clip that a manifest's row names."""
    if entry.channel is not None and entry.channel >= facts.channels:
        raise PitchlabError(
            f"{entry.path}: has no channel {entry.channel}. Its channels are 0 to {facts.channels - 1}."
        )
    start, end = entry.start_seconds or 0.0, entry.end_seconds or clip.seconds
    first, last = round(start * clip.sample_rate), min(round(end * clip.sample_rate), clip.sample_count)
    if first >= last or end > clip.seconds + _END_OVERRUN_SECONDS:
        raise PitchlabError(f"{entry.path}: lasts {clip.seconds:g} s, so has no stretch from {start:g} to {end:g} s.")
    channel = entry.channel if facts.channels > 1 else None
    segment = Segment(first, clip.sample_count, facts.content_hash) if last - first < clip.sample_count else None
    if segment and entry.label_path:
        labels_end = facts.labels_end_seconds
        count_from_start = first > 0 and labels_end < end - start / 2 and spans_audio(labels_end, end - start)
        if count_from_start or labels_end <= start or facts.labels_start_seconds >= end:
            raise PitchlabError(
                f"{entry.label_path}: runs from {facts.labels_start_seconds:g} to {labels_end:g} s, but its clip from "
                f"{start:g} to {end:g} s. Count the times of labels from the start of the audio file."
            )
    if channel is None and segment is None:
        return clip
    part = (channel, first, last)
    return replace(
        clip,
        sample_count=last - first,
        content_hash=digest(clip.content_hash, *part),
        audio_hash=digest(clip.file_hash, *part),
        channel=channel,
        segment=segment,
    )


class Survey:
    """Examines the files of a corpus, or looks them up in its index.

    Args:
        source: The corpus's folder or manifest.
    """

    def __init__(self, source: Path, name: str, options: ReadOptions) -> None:
        self._name, self._options = name, options
        self._has_stated_speakers = source.is_file()
        self._records = CopyRecords(source.parent if source.is_file() else source)
        self.index = Index(source, options)
        self.unreadable: list[str] = []
        self.layouts: Counter[str] = Counter()
        self.origins: Counter[str] = Counter()
        self.is_mixture = False
        self.first_unlabelled: Entry | None = None
        self._audio_warnings: dict[str, None] = {}
        self._remarks: dict[str, list[str]] = defaultdict(list)
        # By option and kind of file: the first error, and whether another file settles it.
        self._doubts: dict[tuple[str, str], str] = {}
        self._settled: set[tuple[str, str]] = set()

    def clips(self, entries: Iterator[Entry]) -> Iterator[Clip]:
        for entry, facts in self._examined(entries):
            try:
                clip = self._clip(entry, facts)
            except PitchlabError as error:
                self.unreadable.append(str(error))
                continue
            self._remark_on(entry, facts, clip)
            yield clip
        for (option, kind), message in self._doubts.items():
            if (option, kind) not in self._settled:
                raise AmbiguousLabels(message, option)

    def _examined(self, entries: Iterator[Entry]) -> Iterator[tuple[Entry, FileInfo]]:
        """The readable entries in their order. Files are examined side by side, and each only once."""
        progress = tqdm(desc=f"Indexing {self._name}", unit=" files", delay=2, leave=False, disable=None)
        with ThreadPoolExecutor(_READERS) as readers, progress:
            while batch := list(islice(entries, _FILES_AT_A_TIME)):
                keyed = [(entry, key) for entry in batch if (key := self._key(entry))]
                found: dict[str, FileInfo | Future[FileInfo]] = {}
                for entry, key in keyed:
                    if key not in found:
                        found[key] = self.index.get(key) or readers.submit(examine, entry, self._options)
                for entry, key in keyed:
                    if facts := self._result(key, found[key]):
                        yield entry, facts
                    progress.update()

    def _key(self, entry: Entry) -> str | None:
        try:
            return self.index.key(entry)
        except PitchlabError as error:
            self.unreadable.append(str(error))
            return None

    def _result(self, key: str, found: FileInfo | Future[FileInfo]) -> FileInfo | None:
        if not isinstance(found, Future):
            return found
        try:
            facts = found.result()
        except AmbiguousLabels:
            raise
        except PitchlabError as error:
            self.unreadable.append(str(error))
            return None
        self.index.add(key, facts)
        return facts

    def _clip(self, entry: Entry, facts: FileInfo) -> Clip:
        has_two_parts = entry.voice_channel is not None and facts.channels == 2 and entry.channel is None
        has_accompaniment = has_two_parts and self._options.mir1k == "voice"
        self.is_mixture |= entry.layout.is_mixture or (has_two_parts and not has_accompaniment)
        copy = None if self._has_stated_speakers else self._records.copy(entry.path)
        clip = Clip(
            entry.name,
            speaker_of_copy(entry.name, copy.speaker) if copy else entry.speaker,
            entry.path,
            facts.sample_rate,
            facts.sample_count,
            digest(facts.content_hash, "voice") if has_accompaniment else facts.content_hash,
            entry.label_path,
            ReadOptions(*facts.label_reading) if entry.label_path else self._options,
            has_accompaniment,
            facts.is_seekable,
            layout=entry.layout.name,
            split=entry.split,
            groups=entry.groups,
            file_hash=facts.file_hash,
            audio_hash=facts.file_hash,
        )
        return _part_of(clip, entry, facts)

    def _origin(self, entry: Entry, facts: FileInfo) -> str:
        if entry.label_path is None:
            return NO_LABELS
        if entry.is_corrected:
            return CORRECTED
        if facts.from_tracker:
            return TRACKER_OUTPUT
        copy = self._records.copy(entry.path)
        return copy.label_origin if copy else entry.layout.label_origin

    def _remark_on(self, entry: Entry, facts: FileInfo, clip: Clip) -> None:
        self.layouts[entry.layout.name] += 1
        self.origins[self._origin(entry, facts)] += 1
        self._audio_warnings |= dict.fromkeys(facts.audio_warnings)
        remarks = list(facts.label_remarks)
        if entry.voice_channel is not None and facts.channels != 2:
            remarks.append("are not stereo, so the voice may be mixed with its accompaniment")
        if entry.label_path is None:
            self.first_unlabelled = self.first_unlabelled or entry
        elif not entry.is_corrected:
            self._weigh_doubts(entry.layout.name, entry.label_path.suffix.lower(), facts)
            remarks += self._remarks_on_labels(facts, clip.options)
        for remark in remarks:
            self._remarks[remark].append(entry.name)

    def _weigh_doubts(self, layout: str, suffix: str, facts: FileInfo) -> None:
        """A low voice is in Hz if other files of its kind are, and an odd file has the hop of the others."""
        kinds = {"label_pitch_unit": suffix, "label_hop": layout}
        if facts.doubted_option:
            self._doubts.setdefault((facts.doubted_option, kinds[facts.doubted_option]), facts.doubt)
            return
        self._settled.add(("label_hop", layout))
        if facts.highest_hz > HIGHEST_MIDI and not facts.from_tracker and suffix != ".pv":
            self._settled.add(("label_pitch_unit", suffix))

    def _remarks_on_labels(self, facts: FileInfo, used: ReadOptions) -> Iterator[str]:
        if facts.from_tracker:
            yield _TRACKED
        if facts.labels_end_seconds > facts.sample_count / facts.sample_rate + _LABEL_OVERRUN_SECONDS:
            yield _OVERRUN
        if facts.doubted_option:
            yield _ASSUMED_HOP if facts.doubted_option == "label_hop" else _ASSUMED_HZ
        for option, given in vars(self._options).items():
            if given not in (None, getattr(used, option)):
                yield f"{_OVERRULED} --{option.replace('_', '-')} {given}"

    def warnings(self, labels_sought: str) -> list[str]:
        total = self.layouts.total()
        lines = [
            f"{len(names)} of {total} clips {remark} (first: {names[0]})." for remark, names in self._remarks.items()
        ]
        if 0 < self.origins[NO_LABELS] < total:
            lines.append(f"{self.origins[NO_LABELS]} of {total} clips {_UNLABELLED}. {labels_sought}")
        lines += islice(self._audio_warnings, _NAMED_FILES)
        if len(self._audio_warnings) > _NAMED_FILES:
            lines.append(f"{len(self._audio_warnings) - _NAMED_FILES} more warnings about its audio are not shown.")
        if count := len(self.unreadable):
            more = ["'pitchlab inspect' names the rest."] if count > _NAMED_FILES else []
            heading = f"{count} unreadable {'file is' if count == 1 else 'files are'} left out:"
            lines.append("\n  ".join([heading, *self.unreadable[:_NAMED_FILES], *more]))
        return [f"{self._name}: {line}" for line in lines]
