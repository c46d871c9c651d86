"""The choices that hold for every model in a comparison."""

import math
from dataclasses import dataclass, field

from pitchlab.data.labels.read_options import ReadOptions
from pitchlab.errors import PitchlabError, suggest
from pitchlab.evaluation.metrics import LOWER_IS_BETTER, METRICS
from pitchlab.evaluation.peers import FMAX_HZ, FMIN_HZ
from pitchlab.units import DEFAULT_HOP_SECONDS

# Voicing recall is left out, since calling everything voiced would win.
RANKING_METRICS = tuple(name for name in METRICS if name not in LOWER_IS_BETTER and name != "voicing_recall")


@dataclass(frozen=True)
class ComparisonSettings:
    """The options of `pitchlab compare`, under the same names."""

    fmin: float = FMIN_HZ
    fmax: float = FMAX_HZ
    hop: float = DEFAULT_HOP_SECONDS
    """Seconds between the frames of the grid that every tracker is put on."""
    rank_by: str = "pitch_f1"
    calibrate: tuple[str, ...] = ()
    """Corpora on which every model's voicing threshold is chosen; with none, each keeps its own decision."""
    max_clips: int | None = None
    """Of each corpus, evenly spread; also the number of built-in voices."""
    sample_rate: int | None = None
    """Of the mixtures; by default each clip's own."""
    seed: int = 0
    reading: ReadOptions = field(default_factory=ReadOptions)
    workers: int | None = None
    """Processes; by default one a core."""
    worst_clips: int = 3
    save_contours: bool = False
    wandb: bool = True
    wandb_group: str | None = None

    def __post_init__(self) -> None:
        if self.rank_by not in RANKING_METRICS:
            raise PitchlabError(f"--rank-by: cannot rank by '{self.rank_by}'. {suggest(self.rank_by, RANKING_METRICS)}")
        requirements = {
            "--fmin must be above 0 and below --fmax": 0 < self.fmin < self.fmax < math.inf,
            "--hop must lie between 0.0001 and 1 s": 1e-4 <= self.hop <= 1,
            "--max-clips must be 1 or more": self.max_clips is None or self.max_clips >= 1,
            "--sample-rate must be 4000 Hz or more": self.sample_rate is None or self.sample_rate >= 4000,
            "--seed must be 0 or more": self.seed >= 0,
            "--workers must be 1 or more": self.workers is None or self.workers >= 1,
            "--worst-clips must be 0 or more": self.worst_clips >= 0,
        }
        for requirement, met in requirements.items():
            if not met:
                raise PitchlabError(f"{requirement}.")
