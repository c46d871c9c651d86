"""The labelled clips that models are scored on: those of a corpus, or built-in voices that no training sees."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pitchlab.data.corpus.clip import Clip
from pitchlab.data.corpus.opening import open_corpus
from pitchlab.data.pools import GENERATORS, ClipPool, Excerpt, GeneratedPool, Pool, clip_excerpt
from pitchlab.errors import PitchlabError
from pitchlab.evaluation.conditions import distinct
from pitchlab.evaluation.settings import ComparisonSettings

_GENERATED_CLIPS, _GENERATED_RATE = 64, 16_000
# Training, validation and `pitchlab test` draw their voices from streams 0 to 2.
_SCORING_STREAM, _CALIBRATION_STREAM = 100, 101


@dataclass(frozen=True, eq=False)
class ClipSet:
    name: str
    identity: str
    """Changes with the content, and not with its location."""
    label_origin: str
    clip_names: Sequence[str]
    seconds: Sequence[float]
    pool: Pool
    """All of the corpus, which babble and accompaniment come from even if only some clips are scored."""
    pool_identity: str
    clips: Sequence[Clip] = ()
    """Empty for built-in voices."""
    root: Path | None = None
    stream: tuple[int, ...] = ()
    warnings: Sequence[str] = ()

    def __len__(self) -> int:
        return len(self.clip_names)

    @property
    def speakers(self) -> set[str]:
        return {clip.speaker for clip in self.clips}

    def excerpt(self, index: int, sample_rate: int | None) -> tuple[Excerpt, int]:
        """A whole clip with its labels, and its rate: `sample_rate`, or else its own."""
        if self.clips:
            rate = sample_rate or self.clips[index].sample_rate
            return clip_excerpt(self.clips[index], rate), rate
        rate = sample_rate or _GENERATED_RATE
        return self.pool.whole(np.random.default_rng([*self.stream, index]), index, rate), rate


def _generated(kind: str, settings: ComparisonSettings, stream: int) -> ClipSet:
    pool, count, key = GeneratedPool(kind), settings.max_clips or _GENERATED_CLIPS, (settings.seed, stream)
    first = pool.whole(np.random.default_rng([*key, 0]), 0, _GENERATED_RATE).samples
    sound = hashlib.sha256(first.tobytes()).hexdigest()
    names, seconds = [f"{kind}_{index:04d}" for index in range(count)], [len(first) / _GENERATED_RATE] * count
    return ClipSet(kind, f"{sound}:{count}", "exact, by synthesis", names, seconds, pool, sound, stream=key)


def _recorded(folder: str | Path, settings: ComparisonSettings) -> ClipSet:
    corpus = open_corpus(folder, settings.reading)
    clips = [clip for clip in corpus.clips if clip.has_labels]
    if not clips:
        raise PitchlabError(
            f"{folder}: no clip has labels to score against. Put STEM.f0.csv beside each file, "
            "or make a labelled corpus with 'pitchlab resynthesize'."
        )
    count = min(len(clips), settings.max_clips or len(clips))
    clips = [clips[index * len(clips) // count] for index in range(count)]
    return ClipSet(
        name=corpus.name,
        identity=f"{corpus.content_hash}:{count}",
        label_origin=corpus.label_origin,
        clip_names=[clip.name for clip in clips],
        seconds=[clip.seconds for clip in clips],
        pool=ClipPool(corpus.clips),
        pool_identity=corpus.content_hash,
        clips=clips,
        root=Path(folder).expanduser().resolve(),
        warnings=corpus.warnings,
    )


def _open(source: str | Path, settings: ComparisonSettings, stream: int) -> ClipSet:
    if isinstance(source, str) and source in GENERATORS:
        return _generated(source, settings, stream)
    return _recorded(source, settings)


def open_clip_sets(corpora: Sequence[str | Path], settings: ComparisonSettings) -> tuple[list[ClipSet], list[ClipSet]]:
    """The sets to score on and those to calibrate on, all under different names."""
    scored = [_open(source, settings, _SCORING_STREAM) for source in dict.fromkeys(corpora)]
    calibration = [_open(source, settings, _CALIBRATION_STREAM) for source in dict.fromkeys(settings.calibrate)]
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
