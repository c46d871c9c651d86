"""Data settings, opened: the split, the examples of each stage, and the fingerprint of it all."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import cached_property
from itertools import islice, zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from pitchlab.data.augment.mixing import Mixer
from pitchlab.data.augment.noise import NOISE_KINDS, Accompaniment, Noise, RecordedNoise, open_noise
from pitchlab.data.augment.rooms import Rooms
from pitchlab.data.corpus.layouts import PLAIN
from pitchlab.data.corpus.opening import open_corpus
from pitchlab.data.examples import Examples, Stage, WeightedPool
from pitchlab.data.pools import GENERATORS, ClipPool, GeneratedPool
from pitchlab.data.settings import DataSettings
from pitchlab.data.sources import CorpusSource, LoadedSource
from pitchlab.errors import PitchlabError

# Part of every fingerprint: raise it whenever the same settings come to give other examples.
EXAMPLES_VERSION = 1
_ROOMS_TO_HOLD_OUT = 10


def _weighted_pools(sources: Sequence[LoadedSource], speakers: set[str]) -> list[WeightedPool]:
    pools = [(source.pool(speakers), source.settings) for source in sources]
    return [WeightedPool(pool, source.weight, source.snr_offset_db) for pool, source in pools if pool is not None]


def _numbers_as_floats(value: Any) -> Any:
    """So that `5` and `5.0` in a config give one fingerprint."""
    return json.loads(json.dumps(value), parse_int=float)


class Splits:
    """Opens each corpus when it is first needed, so that a test never reads the training data."""

    def __init__(self, settings: DataSettings) -> None:
        self.settings = settings

    def _open(self, source: CorpusSource) -> LoadedSource:
        return LoadedSource.open(source, self.settings.sample_rate)

    @cached_property
    def _main_source(self) -> LoadedSource:
        return self._open(self.settings.source(self.settings.corpus))

    @cached_property
    def _training_sources(self) -> list[LoadedSource]:
        return [self._main_source, *map(self._open, self.settings.more_sources)]

    @cached_property
    def _validation_source(self) -> LoadedSource | None:
        """`val_corpus` with its own labels or, if it has none, prepared like the main corpus."""
        name, reading = self.settings.val_corpus, self.settings.reading
        if name is None:
            return None
        if name not in GENERATORS and any(
            clip.has_labels for clip in open_corpus(Path(name).expanduser(), reading).clips
        ):
            return self._open(CorpusSource(name, reading=reading))
        return self._open(self.settings.source(name))

    @cached_property
    def _recorded_noises(self) -> dict[str, RecordedNoise]:
        opened = {name: open_noise(name) for name in self.settings.noise if name not in NOISE_KINDS}
        return {name: noise for name, noise in opened.items() if isinstance(noise, RecordedNoise)}

    @cached_property
    def _rooms(self) -> Rooms | None:
        return None if self.settings.rooms is None else Rooms.open(self.settings.rooms)

    @cached_property
    def _all_speakers(self) -> set[str]:
        return set().union(*(source.speakers for source in self._training_sources))

    @cached_property
    def _validation_speakers(self) -> set[str]:
        if self._validation_source is not None:
            return self._validation_source.speakers
        return set().union(*(source.held_out_speakers(self.settings.val_share) for source in self._training_sources))

    @cached_property
    def training_speakers(self) -> set[str]:
        return (self._all_speakers - self._validation_speakers) | self._namesakes

    @cached_property
    def _namesakes(self) -> set[str]:
        """Where train/take_1.wav and val/take_2.wav both seem to be by "take", the user's own split is believed."""
        ours, theirs = self._main_source, self._validation_source
        if not (theirs and ours.corpus and theirs.corpus and ours.corpus.layout == PLAIN):
            return set()
        if ours.speakers - theirs.speakers or ours.original_hashes & theirs.original_hashes:
            return set()
        return ours.speakers

    def sources(self, stage: Stage) -> list[LoadedSource]:
        """The sources that a stage takes its voices from."""
        if stage is not Stage.TRAIN and self._validation_source is not None:
            return [self._validation_source]
        return [self._main_source] if stage is Stage.TEST else self._training_sources

    def _pools(self, stage: Stage) -> list[WeightedPool]:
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

    def _noise(self, name: str, pools: Sequence[WeightedPool], stage: Stage) -> Noise:
        settings, training = self.settings, stage is Stage.TRAIN
        speed_octaves = settings.noise_speed_octaves if training else 0.0
        if name in self._recorded_noises:
            return replace(self._recorded_noises[name].part(training), speed_octaves=speed_octaves)
        voices = [entry.pool for entry in pools]
        if name == "accompaniment" and not training and not any(map(_has_accompaniment, voices)):
            name = "band"  # the training clips' accompaniment must not be heard here
        noise = open_noise(name, voices, settings.babble_talkers, key=(settings.seed, len(Stage) + stage))
        if isinstance(noise, Accompaniment):
            return Accompaniment(replace(noise.others, speed_octaves=speed_octaves))
        return noise

    def _mixer(self, pools: Sequence[WeightedPool], stage: Stage) -> Mixer:
        settings, rooms = self.settings, self._rooms
        if rooms is not None and len(rooms.files) >= _ROOMS_TO_HOLD_OUT:
            held_out = rooms.files[::_ROOMS_TO_HOLD_OUT]
            rooms = Rooms(tuple(file for file in rooms.files if (file in held_out) != (stage is Stage.TRAIN)))
        return Mixer(
            noises=[self._noise(name, pools, stage) for name in settings.noise],
            noise_weights=settings.noise_weights,
            snr_db=settings.snr_db,
            noise_share=settings.noise_share,
            second_noise_share=settings.second_noise_share,
            rooms=rooms,
            room_share=settings.room_share,
            band_hz=settings.band_hz,
            band_share=settings.band_share,
            band_spread_octaves=settings.band_spread_octaves,
            colouring_db=settings.colouring_db,
            gain_db=settings.gain_db,
        )

    def _whole_clips(self, pools: Sequence[WeightedPool], stage: Stage) -> list[tuple[int, int]]:
        """All clips for a test. For validation, a fixed shuffle of each pool, taken in turn up to `val_clips`."""
        generated = self.settings.test_clips if stage is Stage.TEST else self.settings.val_clips
        counts = [len(entry.pool.clips) if isinstance(entry.pool, ClipPool) else generated for entry in pools]
        if stage is Stage.TEST:
            return [(0, clip) for clip in range(counts[0])]
        rounds = zip_longest(*(np.random.default_rng(0).permutation(count).tolist() for count in counts))
        in_turn = ((pool, clip) for clips in rounds for pool, clip in enumerate(clips) if clip is not None)
        return list(islice(in_turn, self.settings.val_clips))

    def examples(self, stage: Stage) -> Examples:
        settings, pools = self.settings, self._pools(stage)
        examples = Examples(pools, self._mixer(pools, stage), settings.sample_rate, settings.seed, stage)
        if stage is not Stage.TRAIN:
            return replace(examples, whole_clips=self._whole_clips(pools, stage))
        crop_samples = round(settings.crop_seconds * settings.sample_rate)
        return replace(examples, crop_samples=crop_samples, speed_octaves=settings.speed_octaves)

    def warnings(self, stage: Stage) -> list[str]:
        """What a user should know before a run of this stage starts."""
        sources = self.sources(stage) + (self.sources(Stage.VALIDATE) if stage is Stage.TRAIN else [])
        found = [warning for source in sources if source.corpus for warning in source.corpus.warnings]
        found += [warning for noise in self._recorded_noises.values() for warning in noise.warnings]
        if stage is Stage.TRAIN and self._validation_source and (both := self._all_speakers - self.training_speakers):
            found.append(f"{len(both)} speakers, such as '{min(both)}', are in --data.val_corpus too: not trained on.")
        if stage is Stage.TRAIN and self._namesakes:
            found.append(
                f"by their names, both corpora have the speaker '{min(self._namesakes)}'; if so, scores flatter."
            )
        if stage is not Stage.TEST and not _weighted_pools(self.sources(Stage.VALIDATE), self._validation_speakers):
            found.append("one speaker cannot be split, so built-in voices validate. Give --data.val_corpus for yours.")
        return list(dict.fromkeys(found))

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the settings, with the content of every file in place of its location."""
        recorded = self._recorded_noises
        identity = asdict(self.settings) | {
            "version": EXAMPLES_VERSION,
            "corpus": self._main_source.identity,
            "more_sources": [source.identity for source in self._training_sources[1:]],
            "val_corpus": self._validation_source and self._validation_source.identity,
            "noise": [recorded[name].content_hash if name in recorded else name for name in self.settings.noise],
            "rooms": self._rooms and self._rooms.content_hash,
        }
        return hashlib.sha256(json.dumps(_numbers_as_floats(identity), sort_keys=True).encode()).hexdigest()[:16]


def _has_accompaniment(pool: object) -> bool:
    return isinstance(pool, ClipPool) and any(clip.has_accompaniment for clip in pool.clips)
