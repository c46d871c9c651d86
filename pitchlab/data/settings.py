"""The options of the data pipeline."""

import math
from dataclasses import dataclass, field, fields
from typing import get_args

from pitchlab.data.augment.mixing import SnrSpan
from pitchlab.data.labels.read_options import ReadOptions
from pitchlab.data.sources import CorpusSource, LabelChoice, Resynthesis
from pitchlab.errors import PitchlabError

_LIMITS = {
    "sample_rate": (8000, 192_000),
    "crop_seconds": (0.01, 3600),
    "val_clips": (1, math.inf),
    "test_clips": (1, math.inf),
    "seed": (0, math.inf),
    "val_share": (0, 1),
    "noise_share": (0, 1),
    "second_noise_share": (0, 1),
    "room_share": (0, 1),
    "band_share": (0, 1),
    "pause_share": (0, 1),
    "reverb_boost_db": (0, 40),
    "noise_speed_octaves": (0, 3),
    "band_spread_octaves": (0, 3),
    "colouring_db": (0, 40),
}
_LIST_LIMITS = {"snr_db": (-60, 120), "gain_db": (-120, 60), "speed_octaves": (-3, 3), "babble_talkers": (1, 100)}


@dataclass
class DataSettings:
    """The options of the data pipeline.

    In `snr_db`, `gain_db` and `speed_octaves`, two numbers are a range, and any other count is a list to pick from.

    Args:
        corpus: A known corpus, any folder of audio, a SoundFont, or a built-in generator. Default: the built-in voices.
        val_corpus: Where validation clips come from. Default: the split's, else speakers held out of training.
        more_sources: Further corpora to train on, each with its weight beside the main one's 1.
        reading: How to read label files that are ambiguous, and which part of MIR-1K to use.
        resynthesis: Replace the corpus's audio by a resynthesis, whose labels are exact.
        shifts_semitones: Resynthesis makes one copy for each.
        pitch_range_hz: Copies that leave this range are dropped.
        analyser: Finds the contour that resynthesis starts from.
        smooth_contour: Smooth that contour, since very quick changes cannot be rendered.
        labels: The corpus's own labels, or model-labelled ones where several analysers agree.
        consensus: The analysers that must agree.
        noise: Folders, files, and any of white, pink, brown, blue, violet, coloured, hum, mains, babble, band,
            accompaniment and ensemble.
        noise_weights: How often each noise is drawn. Default: equally.
        snr_db: Power of the voice over that of the noise, measured as `snr_over` says.
        noise_share: The share of examples that get noise.
        second_noise_share: The share of noises that have a second, fainter one added.
        noise_speed_octaves: Recorded noise is sped up or slowed by at most this much.
        babble_talkers: The fewest and most talkers in babble.
        rooms: A folder of impulse responses, or `simulated`.
        room_share: The share of examples that get a room.
        band_hz: The edges of a band limit; [300, 3400] is a telephone's.
        band_share: The share of examples that get the band limit.
        band_spread_octaves: Each edge of the band moves by at most this much, and its steepness varies.
        colouring_db: The greatest deviation of a smooth random microphone response.
        gain_db: Applied to the mixture last.
        speed_octaves: Training crops are played faster or slower, and their labels follow.
        sample_rate: The rate of the batch. Each model resamples to its own.
        crop_seconds: The length of a training example. Shorter clips are taken whole.
        val_share: The share of each corpus's speakers that is held out.
        val_clips: The most clips that a validation scores.
        test_clips: How many built-in voices a test scores when there is no corpus.
        seed: Decides every random choice but the split.
        split: A YAML file, your own or one such as splits/rnn-ptdb.yaml, whose `train`, `val` and `test` are lists of
            glob patterns on the names of the corpus's clips.
        snr_over: Measure the voice's power over the crop, or over the whole utterance that it is cut from.
        legacy_speakers: Tell speakers apart as release 0.1.0 did, wrongly in TIMIT and in repackaged corpora,
            and find only the audio and label suffixes that it knew.
        phrases: The corpus is a folder of single notes, from which endless phrases are made. A SoundFont implies it.
        pause_share: The share of training crops from recordings in which the voice falls silent for a long stretch.
        reverb_boost_db: A room's reverberation is raised by at most this much, as if the microphone were farther away.
    """

    corpus: str | None = None
    val_corpus: str | None = None
    more_sources: list[CorpusSource] = field(default_factory=list)
    reading: ReadOptions = field(default_factory=ReadOptions)
    resynthesis: Resynthesis = "none"
    shifts_semitones: list[float] = field(default_factory=lambda: [-12.0, 0.0, 12.0])
    pitch_range_hz: tuple[float, float] = (30.0, 1000.0)
    analyser: str = "dio"
    smooth_contour: bool = True
    labels: LabelChoice = "own"
    consensus: list[str] | None = None
    noise: list[str] = field(default_factory=list)
    noise_weights: list[float] | None = None
    snr_db: list[float] = field(default_factory=lambda: [0.0, 30.0])
    noise_share: float = 1.0
    second_noise_share: float = 0.0
    noise_speed_octaves: float = 0.0
    babble_talkers: tuple[int, int] = (5, 30)
    rooms: str | None = None
    room_share: float = 0.5
    band_hz: tuple[float, float] | None = None
    band_share: float = 0.2
    band_spread_octaves: float = 0.0
    colouring_db: float = 0.0
    gain_db: list[float] = field(default_factory=lambda: [0.0])
    speed_octaves: list[float] = field(default_factory=lambda: [0.0])
    sample_rate: int = 16_000
    crop_seconds: float = 2.0
    val_share: float = 0.1
    val_clips: int = 32
    test_clips: int = 100
    seed: int = 0
    split: str | None = None
    snr_over: SnrSpan = "crop"
    legacy_speakers: bool = False
    phrases: bool = False
    pause_share: float = 0.0
    reverb_boost_db: float = 0.0

    def __post_init__(self) -> None:
        self.more_sources = [
            CorpusSource(**source) if isinstance(source, dict) else source for source in self.more_sources
        ]
        for name, (lowest, highest) in (_LIMITS | _LIST_LIMITS).items():
            given = getattr(self, name)
            values = given if name in _LIST_LIMITS else [given]
            if not values or not all(lowest <= value <= highest for value in values):
                raise PitchlabError(f"--data.{name} is {given}, but must be from {lowest} to {highest}.")
        for name in ("band_hz", "pitch_range_hz", "babble_talkers"):
            if (edges := getattr(self, name)) is not None and not 0 < edges[0] <= edges[1]:
                raise PitchlabError(f"--data.{name} is {list(edges)}. Give two positive values, the lower one first.")
        if (weights := self.noise_weights) is not None and (
            len(weights) != len(self.noise) or min(weights, default=1) <= 0
        ):
            raise PitchlabError(
                f"--data.noise_weights is {weights}, but --data.noise has {len(self.noise)} entries. "
                "Give one positive weight for each, or null to weigh them alike."
            )
        if self.snr_over not in get_args(SnrSpan):
            raise PitchlabError(f"--data.snr_over is '{self.snr_over}', but must be 'crop' or 'utterance'.")
        if any(source.weight <= 0 for source in self.more_sources):
            raise PitchlabError("--data.more_sources: every weight must be above 0.")
        for source in self.more_sources:
            own = source.noise_weights
            if own is not None and not (len(own) == len(self.noise) and min(own, default=0) >= 0 and sum(own) > 0):
                raise PitchlabError(
                    f"--data.more_sources: the noise_weights of {source.corpus} are {own}. Give one of 0 or more for "
                    f"each of the {len(self.noise)} entries of --data.noise, and not all 0."
                )

    def source(self, corpus: str | None) -> CorpusSource:
        """`corpus`, to be read, labelled and resynthesized as these settings say."""
        left_at_default = ("weight", "snr_offset_db", "noise_weights")
        shared = {key.name: getattr(self, key.name) for key in fields(CorpusSource) if key.name not in left_at_default}
        shared["corpus"] = corpus or "voices"
        return CorpusSource(**shared)
