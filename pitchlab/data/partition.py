"""Which recordings are for training, which for validation and which for testing."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from pitchlab.data.corpus.clip import Clip
from pitchlab.data.corpus.layouts import PLAIN
from pitchlab.data.corpus.opening import Corpus, open_corpus
from pitchlab.data.examples import Stage, WeightedPool
from pitchlab.data.pools import GENERATORS, GeneratedPool
from pitchlab.data.settings import CorpusSource, DataSettings
from pitchlab.data.sources import LoadedSource
from pitchlab.data.split_file import Split, read_split
from pitchlab.errors import PitchlabError


def _weighted_pools(sources: Sequence[LoadedSource], speakers: set[str]) -> list[WeightedPool]:
    pools = [(source.pool(speakers), source.settings, source.is_exact) for source in sources]
    return [
        WeightedPool(pool, settings.weight, settings.snr_offset_db, settings.noise_weights, exact)
        for pool, settings, exact in pools
        if pool is not None
    ]


class Partition:
    """Divides the corpora by a split file, by `val_corpus`, or by holding speakers out.

    Each corpus and each part is prepared when it is first needed, so a test never resynthesizes the training data.
    """

    def __init__(self, settings: DataSettings) -> None:
        self.settings = settings

    def _read(self, source: CorpusSource) -> Corpus | None:
        if source.corpus in GENERATORS or source.is_sampled:
            return None
        return open_corpus(Path(source.corpus).expanduser(), source.reading)

    def _load(self, source: CorpusSource, corpus: Corpus | None) -> LoadedSource:
        return LoadedSource.open(source, self.settings.sample_rate, corpus)

    @cached_property
    def _split(self) -> Split | None:
        return None if self.settings.split is None else read_split(self.settings.split)

    @cached_property
    def _main_corpus(self) -> Corpus | None:
        return self._read(self.settings.source(self.settings.corpus))

    @cached_property
    def _split_clips(self) -> dict[str, list[Clip]]:
        assert self._split is not None
        if self._main_corpus is None:
            raise PitchlabError(
                f"--data.split {self._split.name}: divides a folder of clips. Give it as --data.corpus."
            )
        return self._split.parts(self._main_corpus.clips)

    def _main_source(self, part: str) -> LoadedSource:
        """That part of the main corpus or, without a split file, all of it."""
        source, corpus = self.settings.source(self.settings.corpus), self._main_corpus
        if self._split is None:
            return self._load(source, corpus)
        self._split.require(part)
        clips = self._split_clips[part]
        assert corpus is not None
        return self._load(source, replace(corpus.subset(clips), name=f"{corpus.name}, part '{part}'"))

    def _further_source(self, source: CorpusSource) -> LoadedSource:
        """One of `more_sources`, without the split's validation and test clips: it may be the same folder again."""
        corpus = self._read(source)
        if corpus is None or self._split is None:
            return self._load(source, corpus)
        held_out = self._split_clips["val"] + self._split_clips["test"]
        paths, hashes = {clip.path for clip in held_out}, {clip.content_hash for clip in held_out}
        clips = [clip for clip in corpus.clips if clip.path not in paths and clip.content_hash not in hashes]
        if not clips:
            raise PitchlabError(f"--data.more_sources: {self._split.name} holds out all of {source.corpus}. Remove it.")
        return self._load(source, corpus.subset(clips))

    @cached_property
    def training_sources(self) -> list[LoadedSource]:
        """The main corpus, then `more_sources`."""
        return [self._main_source("train"), *map(self._further_source, self.settings.more_sources)]

    @cached_property
    def validation_source(self) -> LoadedSource | None:
        """`val_corpus`, else the split's `val`. None if speakers are held out of the training sources instead."""
        name, reading = self.settings.val_corpus, self.settings.reading
        if name is None:
            return self._main_source("val") if self._split and self._split.val else None
        as_it_is = CorpusSource(corpus=name, reading=reading)
        corpus = self._read(as_it_is)
        has_labels = as_it_is.is_sampled or (corpus is not None and any(clip.has_labels for clip in corpus.clips))
        return self._load(as_it_is if has_labels else self.settings.source(name), corpus)

    @cached_property
    def _test_source(self) -> LoadedSource:
        if self.settings.val_corpus is None or (self._split and self._split.test):
            return self._main_source("test")
        assert self.validation_source is not None
        return self.validation_source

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
            return self._all_speakers  # A split file may put one speaker into several parts, as some papers do.
        return (self._all_speakers - self._validation_speakers) | self._namesakes

    @cached_property
    def _namesakes(self) -> set[str]:
        """Where train/take_1.wav and val/take_2.wav both seem to be by "take", the user's own split is believed."""
        if self.settings.val_corpus is None:
            return set()
        ours, theirs = self.training_sources[0], self.validation_source
        if not (theirs and ours.corpus and theirs.corpus and ours.corpus.layout == PLAIN):
            return set()
        if ours.speakers - theirs.speakers or ours.original_hashes & theirs.original_hashes:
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
            found.append("one speaker cannot be split, so built-in voices validate. Give --data.val_corpus for yours.")
        if self._split and self._split.val and self.settings.val_corpus:
            found.append(f"--data.val_corpus validates, so the part 'val' of {self._split.name} is not used.")
        return found
