"""From the data settings to the examples of each stage, and to their fingerprint."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from functools import cached_property
from itertools import chain, islice, zip_longest
from typing import Any

import numpy as np

from pitchlab.data.audio_cache import AudioCache
from pitchlab.data.augment.mixing import Mixer
from pitchlab.data.augment.noise import NOISE_KINDS, Accompaniment, Noise, RecordedNoise, open_noise
from pitchlab.data.augment.own_code import OwnNoise
from pitchlab.data.augment.rooms import Rooms
from pitchlab.data.augment.transforms import Transform
from pitchlab.data.examples import Examples, Stage, WeightedPool
from pitchlab.data.options import fingerprinted
from pitchlab.data.partition import Partition
from pitchlab.data.pools import GENERATORS, ClipPool, Excerpt, PhrasePool
from pitchlab.data.settings import DataSettings
from pitchlab.data.terms import GENERATED, corpus_source, unnamed_source
from pitchlab.data.training_record import Provenance, record_of

# Part of every fingerprint: raise it whenever the same settings come to give other examples.
EXAMPLES_VERSION = 1
DEFAULT_CACHE_BYTES = 2 * 10**9
_ROOMS_TO_HOLD_OUT = 10


def _cached_in(entry: WeightedPool, cache: AudioCache) -> WeightedPool:
    if not isinstance(entry.pool, ClipPool):
        return entry
    cache.reserve(entry.pool.clips)
    return replace(entry, pool=replace(entry.pool, cache=cache))


def _numbers_as_floats(value: Any) -> Any:
    """So that `5` and `5.0` in a config give one fingerprint."""
    return json.loads(json.dumps(value), parse_int=float)


class Splits(Partition):
    """The training, validation and test data. Each corpus, noise and room is opened when it is first needed.

    Args:
        settings: What to open.
        cache_bytes: The most memory in which training keeps decoded audio.
    """

    def __init__(self, settings: DataSettings, cache_bytes: int = DEFAULT_CACHE_BYTES) -> None:
        super().__init__(settings)
        self.cache_bytes = cache_bytes

    @cached_property
    def _opened_noises(self) -> list[str | Noise]:
        """`noise`, with its files and own code opened. The built-in kinds differ by stage, and stay names."""
        return [
            entry if isinstance(entry, str) and entry in NOISE_KINDS else open_noise(entry)
            for entry in self.settings.noise
        ]

    @cached_property
    def _transforms(self) -> list[Transform]:
        return [Transform(entry) for entry in self.settings.transforms]

    @cached_property
    def _rooms(self) -> Rooms | None:
        return None if self.settings.rooms is None else Rooms.open(self.settings.rooms)

    def _noise(self, name: str | Noise, pools: Sequence[WeightedPool], stage: Stage, cache: AudioCache) -> Noise:
        settings, training = self.settings, stage is Stage.TRAIN
        speed_octaves = settings.noise_speed_octaves if training else 0.0
        if isinstance(name, RecordedNoise):
            return replace(name.part(training), speed_octaves=speed_octaves).cached_in(cache)
        if not isinstance(name, str):
            return name
        voices = [entry.pool for entry in pools if entry.in_babble or name != "babble"]
        if name == "accompaniment" and not training and not any(map(_has_accompaniment, voices)):
            name = "band"  # the training clips' accompaniment must not be heard here
        if name == "ensemble" and not training and not any(isinstance(pool, PhrasePool) for pool in voices):
            name = "band"  # nor must the training instruments
        noise = open_noise(name, voices, settings.babble_talkers, key=(settings.seed, len(Stage) + stage))
        if isinstance(noise, Accompaniment):
            return Accompaniment(replace(noise.others, speed_octaves=speed_octaves).cached_in(cache))
        return noise

    def _mixer(self, pools: Sequence[WeightedPool], stage: Stage, cache: AudioCache) -> Mixer:
        """The stage's noises and rooms. The mixer's other fields are the settings of the same names."""
        settings, rooms = self.settings, self._rooms
        if rooms is not None and len(rooms.files) >= _ROOMS_TO_HOLD_OUT:
            held_out = rooms.files[::_ROOMS_TO_HOLD_OUT]
            rooms = Rooms(tuple(file for file in rooms.files if (file in held_out) != (stage is Stage.TRAIN)))
        names = [field.name for field in fields(Mixer) if field.name not in ("noises", "rooms")]
        noises = [self._noise(name, pools, stage, cache) for name in self._opened_noises]
        return Mixer(noises=noises, rooms=rooms, **{name: getattr(settings, name) for name in names})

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
        cache = AudioCache(self.cache_bytes if stage is Stage.TRAIN else 0)
        pools = [_cached_in(entry, cache) for entry in self.pools(stage)]
        examples = Examples(pools, self._mixer(pools, stage, cache), self.settings, stage)
        if stage is not Stage.TRAIN:
            return replace(examples, whole_clips=self._whole_clips(pools, stage))
        self._try_own_code()
        return replace(examples, transforms=self._transforms)

    def _try_own_code(self) -> None:
        """Meet a mistake here, since a worker would report it with pages of traceback."""
        rng, settings = np.random.default_rng(0), self.settings
        hiss = 0.1 * rng.standard_normal(settings.crop_samples, dtype=np.float32)
        for noise in self._opened_noises:
            if isinstance(noise, OwnNoise):
                noise.draw(rng, Excerpt("", hiss), settings.sample_rate)
        for transform in self._transforms:
            transform.apply(rng, hiss.copy(), hiss, None, settings.sample_rate)

    def warnings(self, stage: Stage) -> list[str]:
        """What a user should know before a run of this stage starts."""
        sources = self.sources(stage) + (self.sources(Stage.VALIDATE) if stage is Stage.TRAIN else [])
        found = [warning for source in sources if source.corpus for warning in source.corpus.warnings]
        found += [line for noise in self._opened_noises if isinstance(noise, RecordedNoise) for line in noise.warnings]
        found += super().warnings(stage)
        return list(dict.fromkeys(found))

    def _credits(self) -> Iterator[dict[str, str]]:
        sources, noises = self.training_sources, self._opened_noises
        for source in sources:
            if source.corpus is not None:
                yield corpus_source(replace(source.corpus, clips=list(self.trained_clips(source))))
        uses = {
            "sampled notes": any(source.note_bank for source in sources),
            "recorded noise": any(isinstance(noise, RecordedNoise) for noise in noises),
            "measured rooms": self._rooms and self._rooms.files,
            "own noise or augmentation": self._transforms or any(isinstance(noise, OwnNoise) for noise in noises),
        }
        yield from (unnamed_source(name) for name, is_used in uses.items() if is_used)
        if any(each.settings.corpus in GENERATORS for each in sources) or any(noise in NOISE_KINDS for noise in noises):
            yield GENERATED

    @cached_property
    def training_record(self) -> Provenance:
        """What a model that trains on this data adds to its provenance."""
        clips = chain.from_iterable(map(self.trained_clips, self.training_sources))
        return record_of(clips, self._held_out_clips) | {"training_data": list(self._credits())}

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the settings, with the content of every file in place of its location."""
        validation = self.validation_source
        main, *more = self.training_sources
        # The clips and their speakers are hashed with each corpus, so it is no matter how they were chosen.
        split = self.settings.split and "file"
        settings = fingerprinted(replace(self.settings, split=split, hold_out_clips=False, phrases=False))
        identity = settings | {
            "version": EXAMPLES_VERSION,
            "corpus": main.identity,
            "more_sources": [source.identity for source in more],
            "val_corpus": validation and validation.identity,
            "noise": [getattr(noise, "content_hash", noise) for noise in self._opened_noises],
            "rooms": self._rooms and self._rooms.content_hash,
        }
        if self._transforms:
            identity["transforms"] = [transform.content_hash for transform in self._transforms]
        return hashlib.sha256(json.dumps(_numbers_as_floats(identity), sort_keys=True).encode()).hexdigest()[:16]


def _has_accompaniment(pool: object) -> bool:
    return isinstance(pool, ClipPool) and any(clip.has_accompaniment for clip in pool.clips)
