"""The labelled clips that models are scored on: those of a corpus, or built-in voices that no training sees."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pitchlab.contour import Labels
from pitchlab.data.corpus.clip import Clip
from pitchlab.data.corpus.opening import Corpus, open_corpus
from pitchlab.data.pools import GENERATORS, ClipPool, Excerpt, GeneratedPool, Pool, clip_excerpt
from pitchlab.data.resynthesis.cache import resynthesized
from pitchlab.data.split_file import read_split
from pitchlab.errors import PitchlabError
from pitchlab.evaluation.settings import ComparisonSettings
from pitchlab.names import distinct

_GENERATED_CLIPS, _GENERATED_RATE = 64, 16_000
# Training, validation and `pitchlab test` draw their voices from streams 0 to 2.
_SCORING_STREAM, _CALIBRATION_STREAM = 100, 101


@dataclass(frozen=True, eq=False)
class ClipSet:
    """The clips of one corpus that are scored, after any split, limit and trimming."""

    name: str
    identity: str
    """Changes with the content, and not with its location."""
    label_origin: str
    clip_names: Sequence[str]
    seconds: Sequence[float]
    pool: Pool
    """The corpus, or its part of the split. Babble and accompaniment come from it, even if fewer clips are scored."""
    pool_identity: str
    clips: Sequence[Clip] = ()
    """Empty for built-in voices."""
    root: Path | None = None
    stream: tuple[int, ...] = ()
    warnings: Sequence[str] = ()
    spans_seconds: Sequence[tuple[float, float]] = ()
    """The start and end of what is scored of each clip; empty if all of it is."""

    def __len__(self) -> int:
        return len(self.clip_names)

    @property
    def speakers(self) -> set[str]:
        return {clip.speaker for clip in self.clips}

    @property
    def scored_seconds(self) -> Sequence[float]:
        return [end - start for start, end in self.spans_seconds] or self.seconds

    def labels(self, index: int, sample_rate: int | None) -> Labels:
        """The labels that `excerpt` gives, without reading a recording."""
        labels = self.clips[index].labels() if self.clips else self.excerpt(index, sample_rate)[0].labels
        assert labels is not None
        return self._within_span(labels, index)

    def _within_span(self, labels: Labels, index: int) -> Labels:
        if not self.spans_seconds:
            return labels
        start, end = self.spans_seconds[index]
        return replace(labels, known=labels.known & (labels.time >= start) & (labels.time < end))

    def excerpt(self, index: int, sample_rate: int | None) -> tuple[Excerpt, int]:
        """A whole clip with its labels, and its rate: `sample_rate`, or else its own."""
        if self.clips:
            rate = sample_rate or self.clips[index].sample_rate
            voice = clip_excerpt(self.clips[index], rate)
        else:
            rate = sample_rate or _GENERATED_RATE
            voice = self.pool.whole(np.random.default_rng([*self.stream, index]), index, rate)
        assert voice.labels is not None
        return replace(voice, labels=self._within_span(voice.labels, index)), rate


def _generated(kind: str, settings: ComparisonSettings, stream: int) -> ClipSet:
    pool, count, key = GeneratedPool(kind), settings.max_clips or _GENERATED_CLIPS, (settings.seed, stream)
    first = pool.whole(np.random.default_rng([*key, 0]), 0, _GENERATED_RATE).samples
    sound = hashlib.sha256(first.tobytes()).hexdigest()
    names, seconds = [f"{kind}_{index:04d}" for index in range(count)], [len(first) / _GENERATED_RATE] * count
    return ClipSet(kind, f"{sound}:{count}", "exact, by synthesis", names, seconds, pool, sound, stream=key)


def _split_of(folder: str | Path, settings: ComparisonSettings) -> str | None:
    return settings.split.get(str(folder)) if isinstance(settings.split, dict) else settings.split


def _check_splits(corpora: Mapping[str | Path, Corpus], settings: ComparisonSettings) -> None:
    """Every pattern must match a clip in one of the corpora that its file applies to."""
    if isinstance(settings.split, str) and not corpora:
        raise PitchlabError(f"--split {settings.split}: the built-in voices have no clips to split. Leave it out.")
    split_by_corpus = settings.split if isinstance(settings.split, dict) else {}
    for folder in split_by_corpus:
        if folder not in map(str, corpora):
            raise PitchlabError(f"a split is given for {folder}, which is not among the corpora. Spell it as there.")
    for name in dict.fromkeys(filter(None, (_split_of(folder, settings) for folder in corpora))):
        named = (corpus for folder, corpus in corpora.items() if _split_of(folder, settings) == name)
        read_split(name).parts(clip for corpus in named for clip in corpus.clips)


def _part(corpus: Corpus, split_name: str, part: str) -> Corpus:
    """One part of a corpus. If the split names none of its clips, it is meant for another, and all are kept."""
    split = read_split(split_name)
    parts = split.parts(corpus.clips, strict=False)
    if not any(parts.values()):
        return replace(
            corpus, warnings=[*corpus.warnings, f"{split_name} names no clip of {corpus.name}, so all count."]
        )
    split.require(part)
    if not parts[part]:
        raise PitchlabError(f"{split_name}: its '{part}' part has no clip of {corpus.name}. Leave that corpus out.")
    return corpus.subset(parts[part])


def _evenly_spread(clips: Sequence[Clip], most: int | None) -> list[Clip]:
    count = min(len(clips), most or len(clips))
    return [clips[index * len(clips) // count] for index in range(count)]


def _recorded(folder: str | Path, corpus: Corpus, settings: ComparisonSettings, part: str) -> ClipSet:
    if split_name := _split_of(folder, settings):
        corpus = _part(corpus, split_name, part)
    if is_resynthesized := settings.resynthesis != "none":
        corpus = resynthesized(corpus.subset(_evenly_spread(corpus.clips, settings.max_clips)), settings.resynthesis)
        clips = list(corpus.clips)
    else:
        clips = _evenly_spread([clip for clip in corpus.clips if clip.has_labels], settings.max_clips)
    if not clips:
        raise PitchlabError(
            f"{folder}: no clip has labels to score against. Put STEM.f0.csv beside each file, "
            "or make a labelled corpus with 'pitchlab resynthesize'."
        )
    return ClipSet(
        name=corpus.name,
        identity=f"{corpus.content_hash}:{len(clips)}",
        label_origin=corpus.label_origin,
        clip_names=[clip.name for clip in clips],
        seconds=[clip.seconds for clip in clips],
        pool=ClipPool(corpus.clips),
        pool_identity=corpus.content_hash,
        clips=clips,
        root=None if is_resynthesized else Path(folder).expanduser().resolve(),
        warnings=corpus.warnings,
    )


def _span_seconds(seconds: float, settings: ComparisonSettings) -> tuple[float, float]:
    start, end = settings.trim_seconds[0], seconds - settings.trim_seconds[1]
    if settings.max_seconds is not None and end - start > settings.max_seconds:
        start += round((end - start - settings.max_seconds) / 2 // settings.hop * settings.hop, 6)
        end = start + settings.max_seconds
    return (start, end) if start < end else (0.0, 0.0)


def _trimmed(clip_set: ClipSet, settings: ComparisonSettings) -> ClipSet:
    if not any(settings.trim_seconds) and settings.max_seconds is None:
        return clip_set
    spans, warnings = [_span_seconds(seconds, settings) for seconds in clip_set.seconds], list(clip_set.warnings)
    if too_short := spans.count((0.0, 0.0)):
        cause = (
            f"{too_short} of the {len(spans)} clips of {clip_set.name} last {sum(settings.trim_seconds):g} s or less"
        )
        if too_short == len(spans):
            raise PitchlabError(f"--trim-seconds: {cause}, so nothing is left to score. Trim less.")
        warnings.append(f"{cause}, and are trimmed to nothing.")
    identity = f"{clip_set.identity}:{hashlib.sha256(np.array(spans, float).tobytes()).hexdigest()}"
    return replace(clip_set, identity=identity, spans_seconds=spans, warnings=warnings)


def open_clip_sets(corpora: Sequence[str | Path], settings: ComparisonSettings) -> tuple[list[ClipSet], list[ClipSet]]:
    """The sets to score on and those to calibrate on, all under different names."""
    folders = [source for source in dict.fromkeys([*corpora, *settings.calibrate]) if source not in GENERATORS]
    opened = {folder: open_corpus(folder, settings.reading) for folder in folders}
    _check_splits(opened, settings)

    def open_part(source: str | Path, part: str, stream: int) -> ClipSet:
        if source in opened:
            return _trimmed(_recorded(source, opened[source], settings, part), settings)
        return _trimmed(_generated(str(source), settings, stream), settings)

    scored = [open_part(source, "test", _SCORING_STREAM) for source in dict.fromkeys(corpora)]
    calibration = [open_part(source, "val", _CALIBRATION_STREAM) for source in dict.fromkeys(settings.calibrate)]
    scored_content = {clip.content_hash for clip_set in scored for clip in clip_set.clips}
    for clip_set in calibration:
        if shared := [clip.name for clip in clip_set.clips if clip.content_hash in scored_content]:
            raise PitchlabError(
                f"--calibrate {clip_set.root}: {len(shared)} of its clips are also scored (first: {shared[0]}). "
                "Calibrate on other clips, or on 'voices'."
            )
    names = distinct([each.name for each in scored] + [f"calibration-{each.name}" for each in calibration])
    named = [replace(each, name=name) for each, name in zip(scored + calibration, names, strict=True)]
    return named[: len(scored)], named[len(scored) :]
