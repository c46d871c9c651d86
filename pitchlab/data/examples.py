"""Example n as a pure function of the data settings, the seed, the stage and n."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np
import torch

from pitchlab.contour import Labels
from pitchlab.data.augment.effects import produced, roughened
from pitchlab.data.augment.mixing import Mixer, draw_from
from pitchlab.data.augment.pauses import with_pause
from pitchlab.data.augment.transforms import Transform
from pitchlab.data.batch import Batch
from pitchlab.data.pools import ClipPool, Excerpt, Pool
from pitchlab.data.settings import DataSettings
from pitchlab.data.synthetic.synthesis import weighted_index
from pitchlab.units import LABEL_HOP_SECONDS, frame_count, frame_times


class Stage(IntEnum):
    TRAIN = 0
    VALIDATE = 1
    TEST = 2


@dataclass(frozen=True)
class Example:
    """One mixture and the clean voice in it, each `(samples,)`, with its labels if it has any."""

    name: str
    noisy: np.ndarray
    clean: np.ndarray
    labels: Labels | None
    exact: bool
    source: str


@dataclass(frozen=True)
class WeightedPool:
    """A pool, how often it is drawn, and its own noise settings; see `CorpusSource`."""

    pool: Pool
    weight: float = 1.0
    snr_offset_db: float = 0.0
    noise_weights: Sequence[float] | None = None
    exact: bool = False
    """Whether its voices were synthesized along their labels."""
    source: str = "voices"
    """See `Batch.sources`."""
    rough_share: float = 0.0
    studio_share: float = 0.0
    in_babble: bool = True
    first_example: int = 0


@dataclass(frozen=True)
class BatchPlan:
    """Which examples make a batch; see `Batch` for the other fields."""

    numbers: tuple[int, ...]
    next_number: int = 0
    loss_weight: float = 1.0


@dataclass(frozen=True)
class Examples:
    """The examples of one stage: endless random crops or, if `whole_clips` lists (pool, clip) pairs, just those."""

    pools: Sequence[WeightedPool]
    mixer: Mixer
    settings: DataSettings
    stage: Stage
    whole_clips: Sequence[tuple[int, int]] = ()
    transforms: Sequence[Transform] = ()

    @property
    def sample_rate(self) -> int:
        return self.settings.sample_rate

    def _rng(self, number: int) -> np.random.Generator:
        return np.random.default_rng([self.settings.seed, int(self.stage), number])

    def _pool_and_speed(self, rng: np.random.Generator, number: int) -> tuple[WeightedPool, float]:
        index = weighted_index(rng, [entry.weight * (number >= entry.first_example) for entry in self.pools])
        return self.pools[index], 2 ** draw_from(rng, self.settings.speed_octaves)

    def crop_length(self, number: int) -> int:
        """The sample count of a training example, without making it."""
        if self.settings.fill_crops:
            return self.settings.crop_samples
        rng = self._rng(number)
        entry, speed = self._pool_and_speed(rng, number)
        return entry.pool.length(rng, self.settings.crop_samples, self.sample_rate, speed)

    def _voice(self, rng: np.random.Generator, number: int) -> tuple[WeightedPool, Excerpt]:
        if self.whole_clips:
            pool_index, clip_index = self.whole_clips[number]
            return self.pools[pool_index], self.pools[pool_index].pool.whole(rng, clip_index, self.sample_rate)
        entry, speed = self._pool_and_speed(rng, number)
        voice = entry.pool.crop(rng, self.settings.crop_samples, self.sample_rate, speed)
        if self.settings.fill_crops and isinstance(entry.pool, ClipPool):
            voice = entry.pool.filled(rng, voice, self.settings.crop_samples, self.sample_rate, speed)
        share = self.settings.pause_share
        if share and isinstance(entry.pool, ClipPool) and rng.random() < share:
            voice = with_pause(rng, voice, self.sample_rate)
        for share, effect in (entry.rough_share, roughened), (entry.studio_share, produced):
            if share and rng.random() < share:
                voice = effect(rng, voice, self.sample_rate)
        return entry, voice

    def example(self, number: int) -> Example:
        rng = self._rng(number)
        entry, voice = self._voice(rng, number)
        mixer = self.mixer if entry.noise_weights is None else replace(self.mixer, noise_weights=entry.noise_weights)
        noisy, clean = mixer.mix(rng, voice, self.sample_rate, entry.snr_offset_db)
        labels = voice.labels
        for transform in self.transforms:
            noisy, clean, labels = transform.apply(rng, noisy, clean, labels, self.sample_rate)
        return Example(voice.name, noisy, clean, labels, entry.exact, entry.source)

    def __getitem__(self, plan: BatchPlan) -> Batch:
        examples = [self.example(number) for number in plan.numbers]
        lengths = [len(example.noisy) for example in examples]
        noisy, clean = np.zeros((2, len(examples), max(lengths)), dtype=np.float32)
        label_shape = (len(examples), frame_count(max(lengths), self.sample_rate, LABEL_HOP_SECONDS))
        f0_hz, known = np.zeros(label_shape, dtype=np.float32), np.zeros(label_shape, dtype=bool)
        for row, (example, length) in enumerate(zip(examples, lengths, strict=True)):
            noisy[row, :length], clean[row, :length] = example.noisy, example.clean
            if example.labels is not None:
                labels = example.labels.at(frame_times(length, self.sample_rate, LABEL_HOP_SECONDS))
                f0_hz[row, : len(labels)], known[row, : len(labels)] = labels.f0_hz, labels.known
        return Batch(
            noisy=torch.from_numpy(noisy),
            clean=torch.from_numpy(clean),
            lengths=torch.tensor(lengths),
            f0_hz=torch.from_numpy(f0_hz),
            known=torch.from_numpy(known),
            sample_rate=self.sample_rate,
            numbers=plan.numbers,
            names=tuple(example.name for example in examples),
            references=tuple(example.labels for example in examples) if self.whole_clips else (),
            next_number=plan.next_number,
            exact=tuple(example.exact for example in examples),
            sources=tuple(example.source for example in examples),
            loss_weight=plan.loss_weight,
        )
