"""Which recordings are for training, which for validation and which for testing."""

from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from functools import cached_property
from itertools import compress
from pathlib import Path

from pitchlab.data.corpus.clip import Clip
from pitchlab.data.corpus.layouts import PLAIN
from pitchlab.data.corpus.opening import Corpus, open_corpus
from pitchlab.data.corpus.speakers import unshifted
from pitchlab.data.examples import Stage, WeightedPool
from pitchlab.data.pools import GENERATORS, GeneratedPool
from pitchlab.data.settings import CorpusSource, DataSettings
from pitchlab.data.sources import LoadedSource, held_out
from pitchlab.data.split_file import PARTS, read_split
from pitchlab.data.training_record import shares_audio
from pitchlab.data.unseen import TrainedModel
from pitchlab.errors import PitchlabError

MAIN_SOURCE = "corpus"


def _weighted_pools(sources: Sequence[LoadedSource], speakers: set[str]) -> list[WeightedPool]:
    pools = []
    for number, source in enumerate(sources, 1):
        if (pool := source.pool(speakers)) is not None:
            own = source.settings
            # Scores are logged under this name, so it must not be that of a folder.
            name = own.corpus if own.corpus in GENERATORS else MAIN_SOURCE if number == 1 else f"source{number}"
            shared = {key.name: getattr(own, key.name) for key in fields(WeightedPool) if hasattr(own, key.name)}
            pools.append(WeightedPool(pool, exact=source.is_exact, source=name, **shared))
    return pools


def _read(source: CorpusSource) -> Corpus | None:
    is_recorded = not (source.corpus in GENERATORS or source.is_sampled)
    return open_corpus(Path(source.corpus).expanduser(), source.reading) if is_recorded else None


def _own_part(corpus: Corpus | None, part: str) -> Corpus | None:
    """That part of a manifest that has a column `split`, and all of any other corpus."""
    return corpus.part(part) if corpus is not None and corpus.has_split else corpus


class Partition:
    """Divides the corpora by a split file, by a manifest's column `split`, by `val_corpus`, or by holding some out.

    Each corpus and each part is prepared when it is first needed, so a test never resynthesizes the training data.
    """

    def __init__(self, settings: DataSettings) -> None:
        self.settings = settings
        self.tested_model: TrainedModel | None = None
        """If set, the test leaves out what this model has trained on."""

    def _load(self, source: CorpusSource, corpus: Corpus | None) -> LoadedSource:
        return LoadedSource.open(source, self.settings.sample_rate, corpus)

    @cached_property
    def _main_corpus(self) -> Corpus | None:
        return _read(self.settings.source(self.settings.corpus))

    @cached_property
    def _given_parts(self) -> dict[str, list[Clip]]:
        """The main corpus's clips in each part that a split file or else a manifest names. Empty without either."""
        corpus, parts = self._main_corpus, {}
        if self.settings.split is not None:
            if corpus is None:
                raise PitchlabError(f"--data.split {self.settings.split}: divides clips. Give them as --data.corpus.")
            parts = read_split(self.settings.split).parts(corpus.clips)
        elif corpus is not None and corpus.has_split:
            parts = {part: [clip for clip in corpus.clips if clip.split == part] for part in PARTS}
        return {part: clips for part, clips in parts.items() if clips}

    @cached_property
    def _parts(self) -> dict[str, list[Clip]]:
        """The given parts or, under `hold_out_clips`, those made of a lone speaker's clips."""
        settings, given, corpus = self.settings, self._given_parts, self._main_corpus
        if not settings.hold_out_clips or settings.val_corpus or "val" in given or corpus is None:
            return given
        clips = given.get("train", ()) if given else corpus.clips
        takes = held_out({unshifted(clip.name) for clip in clips}, settings.val_share)
        if len({clip.speaker for clip in clips}) > 1 or not takes:
            return given
        val = [clip for clip in clips if unshifted(clip.name) in takes]
        return given | {"train": [clip for clip in clips if unshifted(clip.name) not in takes], "val": val}

    @property
    def _held_out_clips(self) -> list[Clip]:
        return self._parts.get("val", []) + self._parts.get("test", [])

    @property
    def _split_name(self) -> str | None:
        return self.settings.split or self.settings.corpus

    def _main_part(self, part: str) -> Corpus | None:
        """That part of the main corpus or, if it is not divided, all of it."""
        corpus, parts = self._main_corpus, self._given_parts if part == "test" else self._parts
        if corpus is None or not parts:
            return corpus
        if part not in parts:
            raise PitchlabError(f"{self._split_name}: has no '{part}' part. Add one, or go without the split.")
        return replace(corpus.subset(parts[part]), name=f"{corpus.name}, part '{part}'")

    def _main_source(self, part: str) -> LoadedSource:
        return self._load(self.settings.source(self.settings.corpus), self._main_part(part))

    def _further_source(self, source: CorpusSource) -> LoadedSource:
        """One of `more_sources`, without the split's validation and test clips: it may be the same folder again."""
        corpus = _own_part(_read(source), "train")
        if corpus is None or not self._parts:
            return self._load(source, corpus)
        is_free = [not shared for shared in shares_audio(corpus.clips, self._held_out_clips)]
        if not any(is_free):
            raise PitchlabError(f"--data.more_sources: {self._split_name} holds out all of {source.corpus}. Remove it.")
        return self._load(source, corpus.subset(list(compress(corpus.clips, is_free))))

    @cached_property
    def training_sources(self) -> list[LoadedSource]:
        """The main corpus, then `more_sources`."""
        return [self._main_source("train"), *map(self._further_source, self.settings.more_sources)]

    def _val_corpus(self, name: str, part: str) -> tuple[CorpusSource, Corpus | None]:
        """`val_corpus` as it is or, if it has no labels, to be labelled as the main corpus is."""
        as_it_is = CorpusSource(corpus=name, reading=self.settings.reading)
        corpus = _own_part(_read(as_it_is), part)
        has_labels = as_it_is.is_sampled or (corpus is not None and any(clip.has_labels for clip in corpus.clips))
        source = as_it_is if has_labels else self.settings.source(name)
        return source, None if source.is_sampled else corpus

    @cached_property
    def validation_source(self) -> LoadedSource | None:
        """`val_corpus`, else the part `val`. None if speakers are held out of the training sources instead."""
        if self.settings.val_corpus is not None:
            return self._load(*self._val_corpus(self.settings.val_corpus, "val"))
        return self._main_source("val") if "val" in self._parts else None

    @cached_property
    def _test_source(self) -> LoadedSource:
        settings = self.settings
        if settings.val_corpus is None or "test" in self._given_parts:
            source, corpus = settings.source(settings.corpus), self._main_part("test")
        else:
            source, corpus = self._val_corpus(settings.val_corpus, "test")
        if corpus is not None and self.tested_model is not None:
            corpus = self.tested_model.unseen_part(corpus, source.corpus, is_divided=bool(self._given_parts))
        return self._load(source, corpus)

    def trained_clips(self, source: LoadedSource) -> Iterator[Clip]:
        """The recordings of a training source that training draws from."""
        return (clip for clip in source.recordings if clip.speaker in self.training_speakers)

    @cached_property
    def _all_speakers(self) -> set[str]:
        return set().union(*(source.speakers for source in self.training_sources))

    @cached_property
    def _validation_speakers(self) -> set[str]:
        if self.validation_source is not None:
            return self.validation_source.speakers
        return set().union(*(source.held_out_speakers(self.settings.val_share) for source in self.training_sources))

    @cached_property
    def training_speakers(self) -> set[str]:
        if self.settings.val_corpus is None and self.validation_source is not None:
            return self._all_speakers  # A split may put one speaker into several parts, as some papers do.
        return (self._all_speakers - self._validation_speakers) | self._namesakes

    @cached_property
    def _namesakes(self) -> set[str]:
        """Where train/take_1.wav and val/take_2.wav both seem to be by "take", the user's own split is believed."""
        if self.settings.val_corpus is None:
            return set()
        ours, theirs = self.training_sources[0], self.validation_source
        if not (theirs and ours.corpus and theirs.corpus and ours.corpus.layout == PLAIN):
            return set()
        if ours.speakers - theirs.speakers or any(shares_audio(ours.recordings, theirs.recordings)):
            return set()
        return ours.speakers

    def sources(self, stage: Stage) -> list[LoadedSource]:
        """The sources that a stage takes its voices from."""
        if stage is Stage.TEST:
            return [self._test_source]
        if stage is Stage.VALIDATE and self.validation_source is not None:
            return [self.validation_source]
        return self.training_sources

    def pools(self, stage: Stage) -> list[WeightedPool]:
        sources = self.sources(stage)
        if stage is Stage.TEST:
            return _weighted_pools(sources, sources[0].speakers)
        if stage is Stage.VALIDATE:
            return _weighted_pools(sources, self._validation_speakers) or [WeightedPool(GeneratedPool("voices"))]
        pools = _weighted_pools(sources, self.training_speakers)
        if len(pools) < len(sources):
            raise PitchlabError(
                "every speaker of a training corpus is also used for validation. Give --data.val_corpus other "
                "speakers, or leave it out to have some held out."
            )
        return pools

    def warnings(self, stage: Stage) -> list[str]:
        """What is doubtful about the division, for a run of this stage."""
        found = []
        if stage is Stage.TRAIN and self.validation_source and (both := self._all_speakers - self.training_speakers):
            found.append(f"{len(both)} speakers, such as '{min(both)}', are in --data.val_corpus too: not trained on.")
        if stage is Stage.TRAIN and self._namesakes:
            found.append(
                f"by their names, both corpora have the speaker '{min(self._namesakes)}'; if so, scores flatter."
            )
        if stage is Stage.TEST:
            return found
        if not _weighted_pools(self.sources(Stage.VALIDATE), self._validation_speakers):
            found.append(
                "one speaker cannot be split, so built-in voices validate. For yours, give --data.val_corpus or "
                "--data.hold_out_clips true."
            )
        if self.settings.val_corpus and "val" in self._given_parts:
            found.append(f"--data.val_corpus validates, so the part 'val' of {self._split_name} is not used.")
        return found
