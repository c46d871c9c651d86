"""The choices that hold for every model in a comparison."""

import math
from dataclasses import KW_ONLY, dataclass, field
from itertools import pairwise
from typing import Literal

from pitchlab.data.labels.read_options import ReadOptions
from pitchlab.errors import PitchlabError, check_known
from pitchlab.evaluation.metrics import METRICS
from pitchlab.units import DEFAULT_HOP_SECONDS

# Calling everything voiced, or next to nothing, would win in these.
_ONE_SIDED_METRICS = ("voicing_recall", "voicing_false_alarm", "voicing_precision")


@dataclass(frozen=True)
class ComparisonSettings:
    """The options of `pitchlab compare`, under the same names."""

    fmin: float | None = None
    fmax: float | None = None
    """By default 65 to 1100 Hz, and wider for a corpus whose labels are."""
    hop: float = DEFAULT_HOP_SECONDS
    """Seconds between the frames of the grid that every tracker is put on."""
    rank_by: str = "pitch_f1"
    calibrate: tuple[str, ...] = ()
    """Corpora on which every model's voicing threshold is chosen; with none, each keeps its own decision."""
    max_clips: int | None = None
    """The most clips to take from each corpus, evenly spaced; also the number of built-in voices."""
    sample_rate: int | None = None
    """The rate of the mixtures; by default each clip's own."""
    seed: int = 0
    reading: ReadOptions = field(default_factory=ReadOptions)
    workers: int | None = None
    """Processes; by default one a core."""
    worst_clips: int = 3
    save_contours: bool = False
    wandb: bool = True
    wandb_group: str | None = None
    _: KW_ONLY
    split: str | dict[str, str] | None = None
    """A split file, or one by corpus. Its `test` clips are scored, and its `val` clips calibrate."""
    device: str = "cpu"
    """Where checkpoints and the peers that use PyTorch run."""
    resynthesis: Literal["none", "world", "pan"] = "none"
    """Score a resynthesis of each clip, at its own pitch and an octave either way, in place of the recording."""
    trim_seconds: tuple[float, float] = (0.0, 0.0)
    """Left out at the start and at the end of each clip."""
    max_seconds: float | None = None
    """The most to score of each clip, around its middle."""
    fill_gaps: bool = False
    """Where a tracker gives no pitch, interpolate a guess between its neighbours."""
    thresholds: dict[str, float] | None = None
    """By model: the least confidence of a voiced frame, in place of its own decision or a calibrated one."""
    contour_reading: dict[str, ReadOptions] | None = None
    """What `reading` is to labels, for folders of contours: by model, and under "" for all others."""
    cross_validate: bool = False
    """Score each speaker with the voicing threshold that is best on all the others."""
    include_trained: bool = False
    """Also score the clips that one of the models was trained on."""
    metrics: tuple[str, ...] = ()
    """Functions of a clip's labels and track, each named MODULE:NAME."""
    by: tuple[str, ...] = ()
    """Break the scores down by each of these: "speaker", or a group of a manifest."""
    scheduler: str | None = None
    """The address of a Dask cluster that does the work, in place of local processes."""
    wandb_audio: bool = False
    """Also send W&B the worst clips, as audio and spectrograms."""
    wandb_names: bool = False
    """Also send W&B the names of corpora, noises, clips and speakers."""

    @property
    def own_metrics(self) -> tuple[str, ...]:
        """The user's functions among `metrics` and `rank_by`."""
        named = [*self.metrics, *([self.rank_by] if ":" in self.rank_by else [])]
        return tuple(dict.fromkeys(name for name in named if name not in METRICS))

    def __post_init__(self) -> None:
        can_rank = [name for name in (*METRICS, *self.own_metrics) if name not in _ONE_SIDED_METRICS]
        check_known(self.rank_by, can_rank, f"--rank-by: cannot rank by '{self.rank_by}'")
        limits_hz = [0, *(limit for limit in (self.fmin, self.fmax) if limit is not None), math.inf]
        requirements = {
            "--fmin must be above 0 and below --fmax": all(low < high for low, high in pairwise(limits_hz)),
            "--cross-validate and --calibrate exclude each other": not (self.cross_validate and self.calibrate),
            "--hop must lie between 0.0001 and 1 s": 1e-4 <= self.hop <= 1,
            "--max-clips must be 1 or more": self.max_clips is None or self.max_clips >= 1,
            "--sample-rate must be 4000 Hz or more": self.sample_rate is None or self.sample_rate >= 4000,
            "--seed must be 0 or more": self.seed >= 0,
            "--workers must be 1 or more": self.workers is None or self.workers >= 1,
            "--worst-clips must be 0 or more": self.worst_clips >= 0,
            "--trim-seconds must be 0 or more": all(0 <= seconds < math.inf for seconds in self.trim_seconds),
            "--max-seconds must be 0.1 or more": self.max_seconds is None or 0.1 <= self.max_seconds < math.inf,
            "--threshold must lie between 0 and 1": all(0 <= value <= 1 for value in (self.thresholds or {}).values()),
        }
        for requirement, met in requirements.items():
            if not met:
                raise PitchlabError(f"{requirement}.")
