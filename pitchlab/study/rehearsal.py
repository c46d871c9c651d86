"""A study cut down to a few small steps and a few clips, so that its mistakes show in minutes.

The networks keep their full size, and every method, condition, baseline and table stays.
"""

import glob
import io
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from statistics import median
from typing import Any

import soundfile

from pitchlab.data.corpus.clip import Clip
from pitchlab.data.corpus.opening import Corpus, open_corpus
from pitchlab.data.labels.read_options import ReadOptions
from pitchlab.data.pools import GENERATORS
from pitchlab.data.resynthesis.cache import OWN_LABELS
from pitchlab.data.settings import DataSettings
from pitchlab.data.split_file import PARTS, read_split
from pitchlab.data.synthetic.note_bank import is_soundfont
from pitchlab.errors import PitchlabError, logger
from pitchlab.evaluation.mixtures import cache_key
from pitchlab.files import write_bytes, write_text
from pitchlab.study.config import Study, StudyEvaluation
from pitchlab.study.plan import StudyRun, process_count
from pitchlab.training.config.recipes import Config, as_yaml, merged

NOTICE = "A rehearsal: a few steps and a few clips, so these figures mean nothing"
MARKER = "REHEARSAL.txt"
_STEPS, _BATCH_SIZE, _SECONDS = 2, 2, 0.5
_TRAINING_CLIPS, _SCORED_CLIPS = 4, 2


def check_folder(output: Path, is_rehearsal: bool) -> None:
    """A rehearsal and a real study never share a folder, where one's results could pass for the other's."""
    holds_rehearsal = (output / MARKER).exists()
    if holds_rehearsal and not is_rehearsal:
        raise PitchlabError(f"--output {output}: holds a rehearsal. Delete it, or choose another folder.")
    if is_rehearsal and not holds_rehearsal and any((output / name).exists() for name in ("runs", "results.csv")):
        raise PitchlabError(f"--output {output}: holds real results. Rehearse in another folder.")


def shortened(runs: Sequence[StudyRun]) -> list[StudyRun]:
    """The runs of the first seed, each with a few small steps."""

    def short(run: StudyRun) -> StudyRun:
        crop_seconds = run.config["data"].get("crop_seconds")
        data = {
            "batch_size": _BATCH_SIZE,
            "micro_batches": None,  # So small a batch cannot be shared among many devices.
            "crop_seconds": min(crop_seconds, _SECONDS) if isinstance(crop_seconds, int | float) else _SECONDS,
            "val_clips": max(map(process_count, runs)),
        }
        changes = {
            "recipe": f"{run.method} (a rehearsal)",
            "data": data,
            "trainer": {"max_steps": _STEPS, "val_check_interval": _STEPS},
            "wandb": {"enabled": False},
        }
        return replace(run, config=merged(run.config, changes), is_rehearsal=True)

    return [short(run) for run in runs if run.seed == runs[0].seed]


def _is_analysed(source: Config) -> bool:
    """Whether every clip of a source is worked on before training starts."""
    resynthesized = source.get("resynthesis", "none") != "none" and source.get("analyser") != OWN_LABELS
    return resynthesized or source.get("labels") == "consensus"


@dataclass
class _FewClips:
    """Writes the split files and small corpora that limit a rehearsal to a few clips."""

    folder: Path
    validation_count: int
    crop_seconds: float | None = None
    """If set, the clips are typical ones that fill such a crop. Otherwise they are the quickest to work on."""
    _splits: dict[tuple[Path, str | None], str] = field(default_factory=dict)

    def _best_first(self, clips: Sequence[Clip]) -> list[Clip]:
        seconds = _SECONDS
        if self.crop_seconds is not None and clips:
            seconds = max(self.crop_seconds, median(clip.seconds for clip in clips))
        return sorted(
            clips, key=lambda clip: (not clip.has_labels, clip.seconds < seconds, abs(clip.seconds - seconds))
        )

    def split(self, corpus: str, split: str | None, reading: ReadOptions) -> str:
        """A split file with a few clips from each part of `split`. Training and evaluation get the same one."""
        key = (Path(corpus).expanduser().resolve(), split)
        if key not in self._splits:
            chosen = self._choose(open_corpus(corpus, reading), split)
            text = as_yaml({part: list(map(glob.escape, names)) for part, names in chosen.items() if names})
            write_text(path := self.folder / f"split-{cache_key(text)}.yaml", text)
            self._splits[key] = str(path.absolute())
        return self._splits[key]

    def _choose(self, corpus: Corpus, split_name: str | None) -> dict[str, list[str]]:
        clips = corpus.clips
        parts = {part: [clip for clip in clips if (clip.split or "train") == part] for part in PARTS}
        wanted = [("train", 1), ("val", self.validation_count), ("train", _TRAINING_CLIPS - 1)]
        if split_name is not None:
            split = read_split(split_name)
            parts = split.parts(clips, strict=False)
            wanted.insert(1, ("test", _SCORED_CLIPS if split.test else 0))
            try:
                split.parts(clips)
            except PitchlabError as error:
                logger.warning(f"the real study would stop here: {error}")
        chosen: dict[str, list[str]] = {"train": [], "val": [], "test": []}
        for part, count in wanted:
            taken = {name for names in chosen.values() for name in names}
            free = [clip for clip in parts.get(part, []) if clip.name not in taken]
            if not free and not chosen[part]:  # A part that this copy of the corpus lacks borrows from the others.
                free = [clip for clip in clips if clip.name not in taken]
                free = [clip for clip in free if clip.split != "test"] or free
            chosen[part] += [clip.name for clip in self._best_first(free)[:count]]
        return chosen

    def _copy(self, corpus: str, reading: ReadOptions) -> str:
        """A corpus of a few of the recordings, for a source that no split applies to."""
        opened = open_corpus(corpus, reading)
        folder = self.folder / f"corpus-{cache_key(opened.content_hash, self.crop_seconds)}"
        for number, clip in enumerate(self._best_first(opened.clips)[: max(2, self.validation_count)]):
            content = io.BytesIO()  # libsndfile would not say that the disk is full.
            soundfile.write(content, clip.read(), clip.sample_rate, "PCM_16", format="WAV")
            write_bytes(folder / f"{folder.name}-{number}" / "clip.wav", content.getvalue())
        return str(folder.absolute())

    def training_data(self, data: Config) -> Config:
        changes: Config = {}
        if _is_recorded(corpus := data.get("corpus")) and not data.get("phrases"):
            changes["split"] = self.split(str(corpus), data.get("split"), _reading(data))
        if _is_recorded(validation := data.get("val_corpus")) and _is_analysed(data):
            clips = open_corpus(str(validation), _reading(data)).clips
            if not any(clip.has_labels for clip in clips):
                changes["val_corpus"] = self._copy(str(validation), _reading(data))
        if sources := data.get("more_sources"):
            changes["more_sources"] = [self._source(source) for source in sources]
        return data | changes

    def _source(self, source: Any) -> Any:
        if isinstance(source, dict) and _is_recorded(source.get("corpus")) and _is_analysed(source):
            return source | {"corpus": self._copy(str(source["corpus"]), _reading(source))}
        return source

    def evaluation(self, evaluation: StudyEvaluation) -> StudyEvaluation:
        split = evaluation.split
        if isinstance(split, str) and len(recorded := list(filter(_is_recorded, evaluation.corpora))) == 1:
            split = {recorded[0]: split}
        if isinstance(split, dict):
            split = {corpus: self.split(corpus, name, evaluation.reading) for corpus, name in split.items()}
        return replace(
            evaluation,
            split=split,
            max_clips=min(evaluation.max_clips or _SCORED_CLIPS, _SCORED_CLIPS),
            max_seconds=min(evaluation.max_seconds or _SECONDS, _SECONDS),
            worst_clips=min(evaluation.worst_clips, 1),
            wandb=False,
            include_trained=True,  # A part of the split may have borrowed its clips.
        )


def _is_recorded(corpus: Any) -> bool:
    return corpus is not None and corpus not in GENERATORS and not is_soundfont(corpus)


def _reading(source: Config) -> ReadOptions:
    try:
        return ReadOptions(**source.get("reading") or {})
    except TypeError as error:
        raise PitchlabError(f"data.reading: {str(error).partition('() ')[2]}. See docs/corpora.md.") from error


def at_real_size(runs: Sequence[StudyRun], output: Path) -> list[StudyRun]:
    """The runs of the first seed with their real steps, but on a few clips, so that no corpus must be prepared."""
    few_clips = cache(partial(_FewClips, output / "rehearsal", 1))

    def on_few_clips(run: StudyRun) -> StudyRun:
        data = run.config["data"]
        crop_seconds = data.get("crop_seconds")
        few = few_clips(crop_seconds if isinstance(crop_seconds, int | float) else DataSettings.crop_seconds)
        return replace(run, config=run.config | {"data": few.training_data(data)})

    return [on_few_clips(run) for run in runs if run.seed == runs[0].seed]


def rehearse(study: Study, runs: Sequence[StudyRun], output: Path) -> tuple[Study, list[StudyRun]]:
    """The rehearsal of a study and of its runs. `output` is marked as holding one."""
    check_folder(output, is_rehearsal=True)
    few = _FewClips(output / "rehearsal", max(map(process_count, runs)))
    write_text(output / MARKER, f"{NOTICE}.\n")
    short = [
        replace(run, config=run.config | {"data": few.training_data(run.config["data"])}) for run in shortened(runs)
    ]
    more = {name: few.evaluation(each) for name, each in study.more_evaluations.items()}
    return replace(study, evaluation=few.evaluation(study.evaluation), more_evaluations=more, is_rehearsal=True), short
