"""A paper's tables with our figures beside the published ones, for the report and for paper.csv."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby, product

import numpy as np

from pitchlab.evaluation.conditions import CLEAN, with_clean
from pitchlab.evaluation.metrics import METRICS
from pitchlab.evaluation.report.sections import Score, Section, Value
from pitchlab.evaluation.results import Results
from pitchlab.study.comparisons import Comparison
from pitchlab.study.config import Study
from pitchlab.study.noises import noisy_condition
from pitchlab.study.paths import missing
from pitchlab.study.scores import ScoredCells, compared_scores, over_seeds, with_best
from pitchlab.study.tables import COST_METRICS, PaperTable, TableCell

_NO_FIGURE = "–"


class NotRun(Exception):
    """Why a cell has no figure of ours."""


@dataclass(frozen=True)
class Measured:
    """A cell's figure before it is set beside its rivals, in the metric's own unit."""

    cells: ScoredCells
    models: tuple[int, ...]
    score: Score
    clip_deviation: float = math.nan


def locate(cell: TableCell, study: Study, comparisons: Mapping[str, Comparison]) -> tuple[list[str], list[str]]:
    """The names of a cell's models, one a seed, and of its conditions. This needs no results yet."""
    if reason := study.left_out.evaluations.get(cell.evaluation):
        raise NotRun(reason)
    comparison = comparisons[cell.evaluation]
    model = next((name for name in cell.models if name in comparison.models), None)
    if model is None:
        reasons = study.left_out.models | comparison.left_out
        wanted = [name for name in cell.models if name in (comparison.evaluation.methods or ())] or cell.models
        raise NotRun(next(filter(None, map(reasons.get, wanted)), f"the evaluation does not score {wanted[0]}"))
    if cell.metric not in (*METRICS, *COST_METRICS, *comparison.settings.own_metrics):
        raise NotRun(f"the evaluation lacks the metric {cell.metric}")
    if reason := missing(cell.noises):
        raise NotRun(reason)
    conditions = with_clean(comparison.evaluation.all_conditions)
    names = []
    for noise in cell.noises:
        if (name := noisy_condition(conditions, noise, cell.snr_db)) is None:
            raise NotRun(f"the evaluation lacks this noise at {cell.snr_db:g} dB")
        names.append(name)
    if cell.condition is not None and cell.condition not in [each.name for each in conditions]:
        raise NotRun(f"the evaluation lacks the condition {cell.condition}")
    return comparison.models[model], names or [cell.condition or CLEAN.name]


def _cost(cell: TableCell, results: Results, models: Sequence[int]) -> float:
    tracker = results.trackers[models[0]]
    if cell.metric == "parameters":
        if tracker.parameters is None:
            raise NotRun("only a pitchlab model states its parameters")
        return tracker.parameters
    if cell.metric == "latency_seconds":
        if tracker.look_ahead_seconds is None:
            raise NotRun("only a pitchlab model that streams states its latency")
        return tracker.look_ahead_seconds
    if cell.metric == "gpu_seconds" and tracker.device == "cpu":
        raise NotRun("needs --device cuda" if results.settings.device == "cpu" else "runs on the CPU only")
    if cell.metric == "cpu_seconds" and tracker.device != "cpu":
        raise NotRun("needs an evaluation on the CPU")
    speed = results.speed(*models)
    return speed if cell.metric == "speed" else cell.audio_seconds / speed


def _measured(cell: TableCell, cells: ScoredCells, models: tuple[int, ...]) -> Measured:
    results = cells.results
    if cell.metric in COST_METRICS:
        return Measured(cells, models, Score(float(_cost(cell, results, models))))
    places = product(models, cells.corpora, cells.conditions)
    scored = [results.cells[model][corpus][condition] for model, corpus, condition in places]
    for clips in scored:
        if (failed := np.count_nonzero(clips.failures)) and results.trackers[models[0]].kind == "contours":
            raise NotRun(f"{failed} of its {len(clips.failures)} contours are missing or unreadable")
        if failed == len(clips.failures):
            raise NotRun(f"it failed on every clip: {clips.failures[0]}")
    if not cell.over_clips:
        return Measured(cells, models, over_seeds(cells.by_seed(models, cell.metric)))
    _, means, deviations = np.transpose([results.over_clips(clips)[cell.metric] for clips in scored])
    return Measured(cells, models, over_seeds(means.reshape(len(models), -1).mean(axis=1)), float(deviations.mean()))


def _marked(cell: TableCell, rivals: Sequence[Measured]) -> list[Score]:
    """The tests pool frames, so a mean over clips and a cost get only the mark of the best."""
    cells, is_cost = rivals[0].cells, cell.metric in COST_METRICS
    if not is_cost and not cell.over_clips:
        return compared_scores(cells, [each.models for each in rivals], cell.metric)
    lower_is_better = cell.metric != "speed" if is_cost else cells.results.metrics.lower_is_better(cell.metric)
    return with_best([each.score for each in rivals], lower_is_better)


def _in_papers_unit(score: Score, cell: TableCell) -> Score:
    scale, decimals = (100, 2) if cell.percent else (1, 2 if cell.metric.endswith("_hz") else 3)
    decimals = {"parameters": 0, "speed": 1}.get(cell.metric, decimals)
    return replace(score, value=scale * score.value, deviation=scale * score.deviation, decimals=decimals)


@dataclass(frozen=True)
class PaperTables:
    """A study's `tables`, filled in from the results of its evaluations."""

    study: Study
    comparisons: Mapping[str, Comparison]
    results: Mapping[str, Results]
    """Like `comparisons`, by the evaluation's name."""

    def _measure(self, cell: TableCell) -> Measured | str:
        """The mean over the cell's seeds, corpora and conditions, or why there is none."""
        try:
            models, conditions = locate(cell, self.study, self.comparisons)
            results = self.results[cell.evaluation]
            if not (cells := ScoredCells.named(results, cell.corpus, conditions)).corpora:
                raise NotRun(f"the evaluation lacks the corpus {cell.corpus}")
            measured = _measured(cell, cells, tuple(map(results.models.index, models)))
        except NotRun as reason:
            return f"not run: {reason}"
        return "undefined: no frame counts for this metric" if math.isnan(measured.score.value) else measured

    def _filled(self, table: PaperTable) -> list[Measured | str]:
        """Each cell, marked among its rivals: the cells that measure the same thing of another model."""
        filled = list(map(self._measure, table.cells))
        contests: dict[object, dict[int, Measured]] = defaultdict(dict)
        for index, (cell, each) in enumerate(zip(table.cells, filled, strict=True)):
            if isinstance(each, Measured):
                where = cell.evaluation, tuple(each.cells.corpora), tuple(each.cells.conditions)
                contests[where, cell.metric, cell.over_clips, cell.audio_seconds][index] = each
        for contest in contests.values():
            rivals = {each.models: each for each in contest.values()}
            scores = dict(zip(rivals, _marked(table.cells[min(contest)], list(rivals.values())), strict=True))
            for index, each in contest.items():
                filled[index] = replace(each, score=scores[each.models])
        return filled

    @cached_property
    def _figures(self) -> dict[str, list[tuple[TableCell, Measured | str]]]:
        return {table.name: list(zip(table.cells, self._filled(table), strict=True)) for table in self.study.tables}

    def _name(self, table: PaperTable) -> str:
        return f"{table.name} (rehearsal)" if self.study.is_rehearsal else table.name

    def every_cell(self) -> Section:
        """The rows of paper.csv. Each deviation has a row of its own."""
        rows: list[list[Value]] = []
        for table in self.study.tables:
            for cell, ours in self._figures[table.name]:
                start = [self._name(table), cell.row]
                rows.append([*start, cell.column, cell.published, _shown(ours, cell)])
                if cell.with_deviation:
                    over_clips = ours if isinstance(ours, str) else _in_papers_unit(Score(ours.clip_deviation), cell)
                    rows.append([*start, f"{cell.column} (deviation)", cell.published_deviation, over_clips])
                if isinstance(ours, Measured) and not math.isnan(ours.score.deviation):
                    deviation = _in_papers_unit(ours.score, cell).deviation
                    rows.append([*start, f"{cell.column} (deviation over seeds)", "", deviation])
        return Section("Paper", "", ("table", "row", "column", "published", "ours"), rows)

    def _section(self, table: PaperTable) -> Section:
        """Each row as published and then as ours. Reasons are numbered, and stand above the table."""
        figures = self._figures[table.name]
        reasons = list(dict.fromkeys(ours for _, ours in figures if isinstance(ours, str)))
        has_published = any(cell.published for cell in table.cells)
        rows: list[list[Value]] = []
        for row, grouped in groupby(figures, key=lambda pair: pair[0].row):
            cells, ours = zip(*grouped, strict=True)
            if is_published := any(cell.published for cell in cells):
                rows.append([row, "published", *map(_shown_as_published, cells)])
            shown = map(_shown, ours, cells)
            values = [f"({reasons.index(each) + 1})" if isinstance(each, str) else each for each in shown]
            rows.append(["" if is_published else row, *(["ours"] if has_published else []), *values])
        lines = [table.note, *(f"({number}) {reason}." for number, reason in enumerate(reasons, 1))]
        title = ": ".join(filter(None, (self._name(table), table.title)))
        columns = ["", *(["figures"] if has_published else []), *dict.fromkeys(cell.column for cell in table.cells)]
        return Section(title, "\n".join(filter(None, lines)), columns, rows, table.name)

    def sections(self) -> list[Section]:
        return [self._section(table) for table in self.study.tables]


def _shown_as_published(cell: TableCell) -> str:
    return " ± ".join(filter(None, (cell.published, cell.published_deviation))) or _NO_FIGURE


def _shown(ours: Measured | str, cell: TableCell) -> Score | str:
    """With the deviation over seeds, unless the cell asks for that over clips."""
    if isinstance(ours, str):
        return ours
    return _in_papers_unit(
        replace(ours.score, deviation=ours.clip_deviation) if cell.with_deviation else ours.score, cell
    )


def cells_not_run(study: Study, comparisons: Mapping[str, Comparison]) -> list[str]:
    """One sentence for each reason that is known before training, with the tables that it leaves gaps in."""
    gaps: dict[str, list[str]] = {}
    for table in study.tables:
        for cell in table.cells:
            try:
                locate(cell, study, comparisons)
            except NotRun as reason:
                gaps.setdefault(str(reason), []).append(table.name)
    return [
        f"{len(names)} cells of {', '.join(dict.fromkeys(names))} are not run: {why}." for why, names in gaps.items()
    ]
