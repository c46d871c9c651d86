"""The labelled clips that models are scored on: those of a corpus, or built-in voices that no training sees."""

import hashlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from pitchlab.contour import Labels
from pitchlab.data.corpus.clip import Clip
from pitchlab.data.corpus.opening import Corpus, open_corpus
from pitchlab.data.pools import GENERATORS, ClipPool, Excerpt, GeneratedPool, Pool, clip_excerpt
from pitchlab.data.resynthesis.cache import resynthesized
from pitchlab.data.split_file import read_split
from pitchlab.data.training_record import shares_audio, trained_on
from pitchlab.errors import PitchlabError, check_known
from pitchlab.evaluation.peers import FMAX_HZ, FMIN_HZ
from pitchlab.evaluation.settings import ComparisonSettings
from pitchlab.names import distinct

_GENERATED_CLIPS, _GENERATED_RATE = 64, 16_000
# Training, validation and `pitchlab test` draw their voices from streams 0 to 2.
_SCORING_STREAM, _CALIBRATION_STREAM = 100, 101
# A few stray labels must not widen every tracker's search, which makes most of them worse.
_STRAY_SHARE = 0.001
_WIDEST_RANGE_HZ = (20, 5000)
_SEMITONE = 2 ** (1 / 12)

TrainingRecords = Mapping[str, Mapping[str, Any]]
"""By model, its provenance."""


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
    is_mixture: bool = False
    """Whether the recordings themselves hold an accompaniment."""
    range_hz: tuple[float, float] = (FMIN_HZ, FMAX_HZ)
    """Where every tracker looks for a pitch."""

    def __len__(self) -> int:
        return len(self.clip_names)

    @property
    def speakers(self) -> Sequence[str]:
        """One for each clip. Every built-in voice is a speaker of its own."""
        return [clip.speaker for clip in self.clips] or self.clip_names

    @property
    def groups(self) -> dict[str, Sequence[str]]:
        """The speaker and each further column of a manifest, with a value for each clip."""
        names = dict.fromkeys(name for clip in self.clips for name in clip.groups)
        return {"speaker": self.speakers} | {name: [clip.groups.get(name, "") for clip in self.clips] for name in names}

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


def _without_trained(
    clips: Sequence[Clip], name: str, records: TrainingRecords, keep: bool
) -> tuple[list[Clip], list[str]]:
    """The clips that no model was trained on, or all if `keep`; and a sentence on the others."""
    by_model = {model: trained_on(provenance, clips) for model, provenance in records.items()}
    models = [model for model, trained in by_model.items() if any(trained)]
    if not models:
        return list(clips), []
    new = [clip for clip, *trained in zip(clips, *by_model.values(), strict=True) if not any(trained)]
    cause = f"{len(clips) - len(new)} of the {len(clips)} clips of {name}, or their speakers, were trained on by"
    if keep:
        return list(clips), [f"{cause} {', '.join(models)}. They are scored, which flatters those models."]
    return new, [f"{cause} {', '.join(models)}. They are left out for all models; --include-trained scores them."]


def _recorded(
    folder: str | Path, corpus: Corpus, settings: ComparisonSettings, part: str, records: TrainingRecords
) -> ClipSet:
    if split_name := _split_of(folder, settings):
        corpus = _part(corpus, split_name, part)
    elif corpus.has_split:
        corpus = corpus.part(part)
    is_resynthesized = settings.resynthesis != "none"
    usable = [clip for clip in corpus.clips if clip.has_labels or is_resynthesized]
    if not usable:
        raise PitchlabError(
            f"{folder}: no clip has labels to score against. {corpus.labels_sought} "
            "Add labels, or make a labelled corpus with 'pitchlab resynthesize'."
        )
    new, notes = _without_trained(usable, corpus.name, records, settings.include_trained)
    clips = _evenly_spread(new, settings.max_clips)
    if is_resynthesized and clips:
        corpus = resynthesized(corpus.subset(clips), settings.resynthesis)
        clips = list(corpus.clips)
    path = Path(folder).expanduser().resolve()
    root = path if path.is_dir() else path.parent  # of a manifest
    return ClipSet(
        name=corpus.name,
        identity=corpus.subset(clips).content_hash,
        label_origin=corpus.label_origin,
        clip_names=[clip.name for clip in clips],
        seconds=[clip.seconds for clip in clips],
        pool=ClipPool(corpus.clips),
        pool_identity=corpus.content_hash,
        clips=clips,
        root=None if is_resynthesized else root,
        warnings=[*corpus.warnings, *notes],
        is_mixture=corpus.is_mixture,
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


def _with_range(clip_set: ClipSet, settings: ComparisonSettings) -> ClipSet:
    """A limit that is not given moves out to a semitone beyond the labels, if they pass it."""
    low_hz, high_hz = FMIN_HZ, FMAX_HZ
    if None in (settings.fmin, settings.fmax):
        labels = (clip_set.labels(index, settings.sample_rate) for index in range(len(clip_set)))
        voiced_hz = np.concatenate([[], *(each.f0_hz[each.known & (each.f0_hz > 0)] for each in labels)])
        if len(voiced_hz):
            lowest_hz, highest_hz = np.quantile(voiced_hz, [_STRAY_SHARE, 1 - _STRAY_SHARE])
            if lowest_hz < low_hz:
                low_hz = max(math.floor(lowest_hz / _SEMITONE), _WIDEST_RANGE_HZ[0])
            if highest_hz > high_hz:
                high_hz = min(math.ceil(highest_hz * _SEMITONE), _WIDEST_RANGE_HZ[1])
    low_hz, high_hz = float(settings.fmin or low_hz), float(settings.fmax or high_hz)
    if low_hz >= high_hz:
        raise PitchlabError(
            f"--fmin must be below --fmax, but for {clip_set.name} they are {low_hz:g} and {high_hz:g} Hz."
        )
    return replace(clip_set, range_hz=(low_hz, high_hz))


def _check(scored: Sequence[ClipSet], calibration: Sequence[ClipSet], settings: ComparisonSettings) -> None:
    if not any(map(len, scored)):
        raise PitchlabError(f"no clip is left to score. {scored[0].warnings[-1]}")
    scored_clips = [clip for clip_set in scored for clip in clip_set.clips]
    for clip_set in calibration:
        if shared := list(compress(clip_set.clip_names, shares_audio(clip_set.clips, scored_clips))):
            raise PitchlabError(
                f"--calibrate {clip_set.name}: {len(shared)} of its clips are also scored (first: {shared[0]}). "
                "Calibrate on other clips or on 'voices', or use --cross-validate."
            )
    if settings.cross_validate and len({speaker for clip_set in scored for speaker in clip_set.speakers}) < 2:
        raise PitchlabError("--cross-validate needs two speakers or more. Add a corpus, or use --calibrate.")
    groups = {name for clip_set in scored for name in clip_set.groups}
    for name in settings.by:
        check_known(name.lower(), groups, f"--by: no corpus has a column '{name}'")


def open_clip_sets(
    corpora: Sequence[str | Path], settings: ComparisonSettings, records: TrainingRecords | None = None
) -> tuple[list[ClipSet], list[ClipSet]]:
    """The sets to score on and those to calibrate on, all under different names.

    The clips in `records` are not scored, so a set may be empty.
    """
    folders = [source for source in dict.fromkeys([*corpora, *settings.calibrate]) if source not in GENERATORS]
    opened = {folder: open_corpus(folder, settings.reading) for folder in folders}
    _check_splits(opened, settings)

    def open_part(source: str | Path, part: str, stream: int, left_out: TrainingRecords) -> ClipSet:
        if source in opened:
            clip_set = _recorded(source, opened[source], settings, part, left_out)
        else:
            clip_set = _generated(str(source), settings, stream)
        return _with_range(_trimmed(clip_set, settings), settings) if len(clip_set) else clip_set

    scored = [open_part(source, "test", _SCORING_STREAM, records or {}) for source in dict.fromkeys(corpora)]
    calibration = [open_part(source, "val", _CALIBRATION_STREAM, {}) for source in dict.fromkeys(settings.calibrate)]
    _check(scored, calibration, settings)
    names = distinct([each.name for each in scored] + [f"calibration-{each.name}" for each in calibration])
    named = [replace(each, name=name) for each, name in zip(scored + calibration, names, strict=True)]
    return named[: len(scored)], named[len(scored) :]
