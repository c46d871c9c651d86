"""The audio that every model hears. A mixture depends on the seed, the clip and the condition, and on nothing else."""

import hashlib
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from pitchlab.contour import Labels
from pitchlab.data.augment.mixing import Mixer
from pitchlab.data.augment.noise import Noise, RecordedNoise, open_noise
from pitchlab.data.augment.own_code import OwnNoise
from pitchlab.data.augment.rooms import Rooms
from pitchlab.data.pools import ClipPool
from pitchlab.errors import PitchlabError
from pitchlab.evaluation.clip_sets import ClipSet
from pitchlab.evaluation.conditions import CLEAN, Condition, NoiseClass
from pitchlab.evaluation.settings import ComparisonSettings

_HIGHEST_PEAK = 0.99
_MIXTURE = "mixture"


def cache_key(*values: object) -> str:
    return hashlib.sha256(ascii(values).encode()).hexdigest()[:24]


def folder_name(name: str) -> str:
    """A user's name for something, as one part of a path."""
    return re.sub(r"[/\\\0]|^\.", "_", name)


@dataclass(frozen=True)
class Mixture:
    """The audio that the trackers are given for one clip in one condition, and its labels."""

    samples: np.ndarray
    sample_rate: int
    labels: Labels
    span_seconds: tuple[float, float] | None = None
    """If set, trackers hear only this stretch, and the labels outside it are masked."""


@dataclass(frozen=True, eq=False)
class MixtureSet:
    """The mixtures of one corpus in one condition, each made when it is asked for."""

    clip_set: ClipSet
    condition: Condition
    mixer: Mixer
    seed: int
    sample_rate: int | None
    identity: str

    def mixture(self, index: int) -> Mixture:
        voice, sample_rate = self.clip_set.excerpt(index, self.sample_rate)
        assert voice.labels is not None
        span_seconds = self.clip_set.spans_seconds[index] if self.clip_set.spans_seconds else None
        if self.condition.is_clean:
            return Mixture(voice.samples, sample_rate, voice.labels, span_seconds)
        # The condition is no part of the seed, so a clip meets the same stretch of noise at every SNR.
        rng = np.random.default_rng([self.seed, int(cache_key(voice.name), 16)])
        samples, _ = self.mixer.mix(rng, voice, sample_rate)
        samples = samples / max(1.0, float(np.abs(samples).max()) / _HIGHEST_PEAK)
        return Mixture(samples.astype(np.float32), sample_rate, voice.labels, span_seconds)

    @property
    def condition_name(self) -> str:
        """A voice that was recorded over its accompaniment is not clean, though nothing is added to it."""
        return _MIXTURE if self.clip_set.is_mixture and self.condition == CLEAN else self.condition.name

    def describe(self) -> str:
        return self.condition.describe() + (", with their accompaniment" if self.condition_name == _MIXTURE else "")

    def matches(self, corpus: str | None, condition: str | None) -> bool:
        """True if these are its names. None stands for any."""
        return corpus in (None, self.clip_set.name) and condition in (None, self.condition.name, self.condition_name)

    @property
    def folder(self) -> Path:
        return Path(folder_name(self.clip_set.name), folder_name(self.condition_name))

    def file(self, root: Path, index: int, suffix: str) -> Path:
        """Where a clip's mixture or contour lies below `root`."""
        return root / self.folder / (self.clip_set.clip_names[index] + suffix)


def _accompanied(clip_set: ClipSet) -> bool:
    return isinstance(clip_set.pool, ClipPool) and any(clip.has_accompaniment for clip in clip_set.pool.clips)


def open_mixture_sets(
    clip_sets: Sequence[ClipSet], conditions: Sequence[Condition], settings: ComparisonSettings
) -> list[list[MixtureSet]]:
    """Open the noises and rooms, and return a set for each corpus and, within that, each condition."""

    @cache
    def noise(name: str | NoiseClass, sources: tuple[ClipSet, ...]) -> tuple[Noise, object]:
        if isinstance(name, NoiseClass):
            own = OwnNoise(json.loads(name.entry_json))
            return own, own.content_hash
        opened = open_noise(str(Path(name).expanduser()) if name[0] == "~" else name, [each.pool for each in sources])
        content = opened.content_hash if isinstance(opened, RecordedNoise) else name
        return opened, (content, [each.pool_identity for each in sources])

    @cache
    def rooms(name: str) -> tuple[Rooms, str]:
        opened = Rooms.open(Path(name).expanduser() if name[0] == "~" else name)
        return opened, opened.content_hash

    def voices_for(name: str | NoiseClass, clip_set: ClipSet) -> tuple[ClipSet, ...]:
        """The corpora that a kind of noise is made from. One without accompaniment borrows that of the others."""
        if name == "accompaniment" and not _accompanied(clip_set):
            return tuple(filter(_accompanied, clip_sets))[:1]
        return (clip_set,) if name in ("babble", "accompaniment") else ()

    def mixtures(clip_set: ClipSet, condition: Condition) -> MixtureSet:
        if clip_set.is_mixture and condition.name == _MIXTURE:
            raise PitchlabError(f"the condition '{_MIXTURE}' stands for {clip_set.name} as it is. Rename yours.")
        name = condition.noise
        source, noise_identity = noise(name, voices_for(name, clip_set)) if name else (None, None)
        room, room_identity = rooms(condition.rooms) if condition.rooms else (None, None)
        mixer = Mixer([source] if source else [], snr_db=[condition.snr_db or 0], rooms=room, band_hz=condition.band_hz)
        content = (clip_set.identity, noise_identity, condition.snr_db, room_identity, condition.band_hz)
        shared = (settings.seed, settings.sample_rate)
        return MixtureSet(clip_set, condition, mixer, *shared, cache_key(*content, *shared))

    return [[mixtures(clip_set, condition) for condition in conditions] for clip_set in clip_sets]
