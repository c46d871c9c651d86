"""Everything a comparison found. Tables, charts and the report are views of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pitchlab.contour import Track
from pitchlab.errors import PitchlabError, check_known
from pitchlab.evaluation.clip_sets import ClipSet
from pitchlab.evaluation.conditions import Condition
from pitchlab.evaluation.metric_set import MetricSet
from pitchlab.evaluation.mixtures import MixtureSet
from pitchlab.evaluation.ranking import Ranking
from pitchlab.evaluation.scoring import ClipScores, ScoringTask
from pitchlab.evaluation.scoring.calibration import VoicingRule
from pitchlab.evaluation.settings import ComparisonSettings
from pitchlab.evaluation.statistics import (
    Estimates,
    Methods,
    bootstrap,
    by_sampling_unit,
    mean_of_defined,
    paired_tests,
)
from pitchlab.evaluation.trackers import ComparedTracker


@dataclass(frozen=True, eq=False)
class Results:
    """What `compare` returns. `score` gives one figure, and `track` one contour.

    Nested lists and the axes of arrays run over models, then corpora, then conditions, in the order given.
    """

    trackers: Sequence[ComparedTracker]
    mixture_sets: Sequence[Sequence[MixtureSet]]
    tasks: Sequence[Sequence[Sequence[Sequence[ScoringTask]]]]
    voicing: Sequence[VoicingRule]
    settings: ComparisonSettings
    seeds: Mapping[str, Sequence[str]] | None = None
    """By method, the names of its models."""
    notes: Sequence[str] = ()
    """Sentences on corpora that were left out."""

    @property
    def models(self) -> list[str]:
        return [tracker.name for tracker in self.trackers]

    @cached_property
    def methods(self) -> dict[str, list[int]]:
        """By name, the models of each method in `seeds`, and each other model by itself."""
        method_of = {model: method for method, models in (self.seeds or {}).items() for model in models}
        single = [model for model in self.models if model not in method_of]
        methods: dict[str, list[int]] = {}
        for index, model in enumerate(self.models):
            name = method_of.get(model, model)
            if model in method_of and name in single:  # A study may train comb, and score the bundled comb too.
                name = f"{name} (trained)"
            methods.setdefault(name, []).append(index)
        return methods

    @property
    def clip_sets(self) -> list[ClipSet]:
        return [row[0].clip_set for row in self.mixture_sets]

    @property
    def conditions(self) -> list[Condition]:
        return [mixtures.condition for mixtures in self.mixture_sets[0]]

    @property
    def metrics(self) -> MetricSet:
        return MetricSet(self.settings.own_metrics)

    @cached_property
    def cells(self) -> list[list[list[ClipScores]]]:
        return [[[ClipScores.load(tasks) for tasks in row] for row in own] for own in self.tasks]

    def cells_of(self, model: int) -> list[tuple[MixtureSet, ClipScores]]:
        rows = zip(self.mixture_sets, self.cells[model], strict=True)
        return [pair for row in rows for pair in zip(*row, strict=True)]

    @cached_property
    def _clip_counts(self) -> list[np.ndarray]:
        corpora = range(len(self.mixture_sets))
        return [np.array([[cell.counts for cell in own[corpus]] for own in self.cells]) for corpus in corpora]

    @cached_property
    def unit_counts(self) -> list[np.ndarray]:
        """What `statistics` resamples: for each corpus, the sums of its speakers or else of its clips."""
        pairs = zip(self._clip_counts, self.clip_sets, strict=True)
        return [by_sampling_unit(counts, clip_set.speakers) for counts, clip_set in pairs]

    def _bootstrap(self, counts: Sequence[np.ndarray], methods: Methods | None = None) -> Estimates:
        methods = methods or [[model] for model in range(len(self.trackers))]
        return bootstrap(counts, methods, self.metrics, self.settings.rank_by, self.settings.seed)

    @cached_property
    def estimates(self) -> Estimates:
        """Of each model by itself. Those of the methods are in `ranking`."""
        return self._bootstrap(self.unit_counts)

    def estimates_within(self, corpus: int, clips: Sequence[int]) -> Estimates:
        """As `estimates`, had only these clips of one corpus been scored."""
        speakers = self.clip_sets[corpus].speakers
        counts = self._clip_counts[corpus][:, :, list(clips)]
        return self._bootstrap([by_sampling_unit(counts, [speakers[clip] for clip in clips])])

    @cached_property
    def ranking(self) -> Ranking:
        models, metric = list(self.methods.values()), self.settings.rank_by
        estimates = self._bootstrap(self.unit_counts, models) if self.seeds else self.estimates
        p_values = paired_tests(self.unit_counts, models, self.metrics, metric, self.settings.seed)
        return Ranking(list(self.methods), models, self.metrics, metric, estimates, *p_values)

    def seed_scores(
        self, name: str, metric: str, corpus: str | None = None, condition: str | None = None
    ) -> np.ndarray:
        """What `score` gives for each seed of a method."""
        known = {model: [index] for index, model in enumerate(self.models)} | self.methods
        check_known(name, known, f"no model is named '{name}'")
        check_known(metric, self.metrics.names, f"no metric is named '{metric}'")
        chosen = np.array([[each.matches(corpus, condition) for each in row] for row in self.mixture_sets])
        if not chosen.any():
            cells = [f"{each.clip_set.name} {each.condition_name}" for row in self.mixture_sets for each in row]
            raise PitchlabError(f"nothing was scored for {corpus=} and {condition=}. There are: {', '.join(cells)}.")
        return mean_of_defined(self.estimates.cells[metric][known[name], ..., 0][:, chosen], axis=1)

    def score(self, model: str, metric: str, corpus: str | None = None, condition: str | None = None) -> float:
        """A model's or method's `metric`, such as "rpa": the mean over all corpora and conditions, or those named."""
        return float(mean_of_defined(self.seed_scores(model, metric, corpus, condition)))

    def speed(self, *models: int) -> float:
        """Seconds of audio for each second of processor time, or of waiting for a GPU; NaN for contour files."""
        cells = [pair for model in models for pair in self.cells_of(model)]
        cpu_seconds = np.concatenate([cell.cpu_seconds for _, cell in cells])
        seconds = np.concatenate([mixtures.clip_set.scored_seconds for mixtures, _ in cells])
        if self.trackers[models[0]].kind == "contours" or not np.nansum(cpu_seconds):
            return np.nan
        return float(seconds[np.isfinite(cpu_seconds)].sum() / np.nansum(cpu_seconds))

    def failure_count(self, model: int) -> int:
        return sum(int(np.count_nonzero(cell.failures)) for _, cell in self.cells_of(model))

    def track(self, model: int, corpus: int, condition: int, clip: int) -> Track:
        """A model's contour of one clip. All four arguments are indices."""
        return next(task for task in self.tasks[model][corpus][condition] if clip in task.clips).tracks()[clip]

    def over_clips(self, cell: ClipScores) -> dict[str, tuple[int, float, float]]:
        """By metric: the number of clips in which it is defined, and its mean and standard deviation over them."""
        summaries = {}
        for metric, values in self.metrics.of(cell.counts).items():
            defined = values[~np.isnan(values)]
            spread = (float(defined.mean()), float(defined.std())) if len(defined) else (np.nan, np.nan)
            summaries[metric] = (len(defined), *spread)
        return summaries
