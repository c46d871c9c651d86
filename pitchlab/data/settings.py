"""The options of the data pipeline."""

# ruff: noqa: RUF009 - `option` makes a field

from dataclasses import dataclass, field, fields
from math import inf
from typing import Any, Literal, get_args

from pitchlab.data.augment.mixing import SnrSpan
from pitchlab.data.labels.read_options import ReadOptions
from pitchlab.data.options import check_limits, option
from pitchlab.data.pools import GENERATORS
from pitchlab.data.synthetic.note_bank import is_soundfont
from pitchlab.errors import PitchlabError

_SHARE = (0, 1)


@dataclass
class CorpusOptions:
    """How a corpus is read and labelled. The main corpus and each of `more_sources` have their own."""

    reading: ReadOptions = field(default_factory=ReadOptions)
    """How to read label files that are ambiguous, and which part of MIR-1K to use."""
    resynthesis: Literal["none", "world", "pan", "sung"] = "none"
    """Replace the corpus's audio by a resynthesis, whose labels are exact. `sung` turns speech into song."""
    shifts_semitones: list[float] = option([-12.0, 0.0, 12.0])
    """Resynthesis makes one copy for each."""
    pitch_range_hz: tuple[float, float] = (30.0, 1000.0)
    """Copies that leave this range are dropped."""
    analyser: str = "dio"
    """Finds the contour that resynthesis starts from."""
    smooth_contour: bool = True
    """Smooth that contour, since very quick changes cannot be rendered."""
    labels: Literal["own", "consensus"] = "own"
    """The corpus's own labels, or model-labelled ones where several analysers agree."""
    consensus: list[str] | None = None
    """The analysers that must agree."""
    phrases: bool = option(False, added=True)
    """The corpus is a folder of single notes, from which endless phrases are made. A SoundFont implies it."""
    bass_lines: bool = option(False, added=True)
    """Make phrases of the low plucked notes alone, as a bassist plays them."""
    rough_share: float = option(0.0, _SHARE, added=True)
    """The share of training crops that are made hoarse, by breath noise or by faint partials between the harmonics."""
    studio_share: float = option(0.0, _SHARE, added=True)
    """The share of training crops that are compressed, doubled or given an echo, like the voice of a produced song."""


@dataclass
class CorpusSource(CorpusOptions):
    """One corpus in the training data."""

    corpus: str = "voices"
    """Anything that the main corpus can be."""
    weight: float = 1.0
    """How often it is drawn, beside the main corpus's 1."""
    snr_offset_db: float = 0.0
    """Added to every SNR drawn for it."""
    noise_weights: list[float] | None = option(None, added=True)
    """How often each noise is drawn for this source, 0 for never. Default: as for all."""
    in_babble: bool = option(True, added=True)
    """Whether babble is made of its voices too."""
    first_example: int = option(0, (0, inf), added=True)
    """It is drawn only from this training example on, so that a run learns the common cases first."""

    @property
    def is_sampled(self) -> bool:
        """Whether its examples are phrases of sampled notes."""
        return self.corpus not in GENERATORS and (self.phrases or is_soundfont(self.corpus))


@dataclass
class DataSettings(CorpusOptions):
    """The options of the data pipeline.

    In `snr_db`, `gain_db` and `speed_octaves`, two numbers are a range, and any other count is a list to pick from.
    """

    corpus: str | None = None
    """A folder of audio, a manifest, a SoundFont, or a built-in generator. Default: the built-in voices."""
    split: str | None = option(None, added=True)
    """A YAML file, such as splits/rnn-ptdb.yaml, whose `train`, `val` and `test` are patterns on the clips' names."""
    val_corpus: str | None = None
    """Where validation clips come from. Default: the split's, else speakers held out of training."""
    more_sources: list[CorpusSource] = option([])
    """Further corpora to train on, each with its weight beside the main one's 1."""
    noise: list[str | dict[str, Any]] = option([])
    """Folders, files, a General MIDI SoundFont for backing tracks, your own code as {class_path, init_args}, and any of
    white, pink, brown, blue, violet, coloured, hum, mains, babble, band, accompaniment and ensemble."""
    noise_weights: list[float] | None = None
    """How often each noise is drawn. Default: equally."""
    snr_db: list[float] = option([0.0, 30.0], (-60, 120))
    """Power of the voice over that of the noise, measured as `snr_over` says."""
    snr_over: SnrSpan = option("crop", added=True)
    """Measure the voice's power over the crop, or over the whole utterance that it is cut from."""
    noise_share: float = option(1.0, _SHARE)
    """The share of examples that get noise."""
    second_noise_share: float = option(0.0, _SHARE)
    """The share of noises that have a second, fainter one added."""
    noise_speed_octaves: float = option(0.0, (0, 3))
    """Recorded noise is sped up or slowed by at most this much."""
    babble_talkers: tuple[int, int] = option((5, 30), (1, 100))
    """The fewest and most talkers in babble."""
    rooms: str | None = None
    """A folder of impulse responses, or `simulated`."""
    room_share: float = option(0.5, _SHARE)
    """The share of examples that get a room."""
    reverb_boost_db: float = option(0.0, (0, 40), added=True)
    """A room's reverberation is raised by at most this much, as if the microphone were farther away."""
    band_hz: tuple[float, float] | None = None
    """The edges of a band limit; [300, 3400] is a telephone's."""
    band_share: float = option(0.2, _SHARE)
    """The share of examples that get the band limit."""
    band_spread_octaves: float = option(0.0, (0, 3))
    """Each edge of the band moves by at most this much, and its steepness varies."""
    colouring_db: float = option(0.0, (0, 40))
    """The greatest deviation of a smooth random microphone response."""
    gain_db: list[float] = option([0.0], (-120, 60))
    """Applied to the mixture."""
    transforms: list[dict[str, Any]] = option([], added=True)
    """Your own or torchaudio's augmentations, each as {class_path, init_args}. Applied to training mixtures last."""
    speed_octaves: list[float] = option([0.0], (-3, 3))
    """Training crops are played faster or slower, and their labels follow."""
    pause_share: float = option(0.0, _SHARE, added=True)
    """The share of training crops from recordings in which the voice falls silent for a long stretch."""
    sample_rate: int = option(16_000, (8000, 192_000))
    """The rate of the batch. Each model resamples to its own."""
    crop_seconds: float = option(2.0, (0.01, 3600))
    """The length of a training example. Shorter clips are taken whole."""
    fill_crops: bool = option(False, added=True)
    """Follow a shorter clip with others by its speaker, so that no time is spent on padding."""
    val_share: float = option(0.1, _SHARE)
    """The share of each corpus's speakers that is held out."""
    hold_out_clips: bool = option(False, added=True)
    """If the corpus has only one speaker, validate on `val_share` of its clips, and not on built-in voices."""
    val_clips: int = option(32, (1, inf))
    """The most clips that a validation scores."""
    test_clips: int = option(100, (1, inf))
    """How many built-in voices a test scores when there is no corpus."""
    seed: int = option(0, (0, inf))
    """Decides every random choice but the split."""

    def __post_init__(self) -> None:
        self.more_sources = [
            CorpusSource(**source) if isinstance(source, dict) else source for source in self.more_sources
        ]
        check_limits(self)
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
            check_limits(source)
            own = source.noise_weights
            if own is not None and not (len(own) == len(self.noise) and min(own, default=0) >= 0 and sum(own) > 0):
                raise PitchlabError(
                    f"--data.more_sources: the noise_weights of {source.corpus} are {own}. Give one of 0 or more for "
                    f"each of the {len(self.noise)} entries of --data.noise, and not all 0."
                )

    @property
    def crop_samples(self) -> int:
        return round(self.crop_seconds * self.sample_rate)

    def source(self, corpus: str | None) -> CorpusSource:
        """`corpus`, to be read, labelled and resynthesized as these settings say."""
        shared = {key.name: getattr(self, key.name) for key in fields(CorpusOptions)}
        return CorpusSource(corpus=corpus or "voices", **shared)
