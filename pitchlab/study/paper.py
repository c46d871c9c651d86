"""A paper's tables with our figures beside the published ones, for the report and for paper.csv."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import groupby
from statistics import fmean

import numpy as np

from pitchlab.evaluation.conditions import CLEAN, with_clean
from pitchlab.evaluation.report.sections import Section, Value
from pitchlab.evaluation.results import Results
from pitchlab.study.comparisons import Comparison
from pitchlab.study.config import Study
from pitchlab.study.noises import noisy_condition
from pitchlab.study.paths import missing
from pitchlab.study.tables import COST_METRICS, PaperTable, TableCell

_NO_FIGURE = "–"


class NotRun(Exception):
    """Why a cell has no figure of ours."""


@dataclass(frozen=True)
class Figure:
    value: float
    deviation: float = math.nan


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


def _cost(cell: TableCell, results: Results, model: int) -> float:
    tracker = results.trackers[model]
    if cell.metric == "latency_seconds":
        if tracker.look_ahead_seconds is None:
            raise NotRun("only a pitchlab model that streams states its latency")
        return tracker.look_ahead_seconds
    if cell.metric == "gpu_seconds" and tracker.device == "cpu":
        raise NotRun("needs --device cuda" if results.settings.device == "cpu" else "runs on the CPU only")
    if cell.metric == "cpu_seconds" and tracker.device != "cpu":
        raise NotRun("needs an evaluation on the CPU")
    return cell.audio_seconds / results.speed(model)


def _measured(cell: TableCell, results: Results, model: int, corpus: int, condition: int) -> Figure:
    if cell.metric in COST_METRICS:
        return Figure(_cost(cell, results, model))
    scored = results.cells[model][corpus][condition]
    if (failed := np.count_nonzero(scored.failures)) and results.trackers[model].kind == "contours":
        raise NotRun(f"{failed} of its {len(scored.failures)} contours are missing or unreadable")
    if failed == len(scored.failures):
        raise NotRun(f"it failed on every clip: {scored.failures[0]}")
    if cell.over_clips:
        _, mean, deviation = results.over_clips(scored)[cell.metric]
        return Figure(mean, deviation)
    return Figure(float(results.metrics.of(scored.counts.sum(axis=0))[cell.metric]))


@dataclass(frozen=True)
class PaperTables:
    """A study's `tables`, filled in from the results of its evaluations."""

    study: Study
    comparisons: Mapping[str, Comparison]
    results: Mapping[str, Results]
    """Like `comparisons`, by the evaluation's name."""

    def _figure(self, cell: TableCell) -> Figure:
        """The mean over the cell's seeds, corpora and conditions, in the paper's unit."""
        models, conditions = locate(cell, self.study, self.comparisons)
        results = self.results[cell.evaluation]
        corpora = [place for place, each in enumerate(results.clip_sets) if cell.corpus in (None, each.name)]
        if not corpora:
            raise NotRun(f"the evaluation lacks the corpus {cell.corpus}")
        condition_names = [each.name for each in results.conditions]
        figures = [
            _measured(cell, results, results.models.index(model), corpus, condition_names.index(condition))
            for model in models
            for corpus in corpora
            for condition in conditions
        ]
        scale = 100 if cell.percent else 1
        return Figure(scale * fmean(each.value for each in figures), scale * fmean(each.deviation for each in figures))

    def _ours(self, cell: TableCell) -> Figure | str:
        try:
            figure = self._figure(cell)
        except NotRun as reason:
            return f"not run: {reason}"
        return "undefined: no frame counts for this metric" if math.isnan(figure.value) else figure

    def _name(self, table: PaperTable) -> str:
        return f"{table.name} (rehearsal)" if self.study.is_rehearsal else table.name

    def every_cell(self) -> Section:
        """The rows of paper.csv. A deviation has a row of its own."""
        rows: list[list[Value]] = []
        for table in self.study.tables:
            for cell in table.cells:
                ours = self._ours(cell)
                value, deviation = (ours, ours) if isinstance(ours, str) else (ours.value, ours.deviation)
                rows.append([self._name(table), cell.row, cell.column, cell.published, value])
                if cell.with_deviation:
                    column = f"{cell.column} (deviation)"
                    rows.append([self._name(table), cell.row, column, cell.published_deviation, deviation])
        return Section("Paper", "", ("table", "row", "column", "published", "ours"), rows)

    def _section(self, table: PaperTable) -> Section:
        """Each row as published and then as ours. Reasons are numbered, and stand above the table."""
        rows: list[list[Value]] = []
        reasons: list[str] = []
        for row, grouped in groupby(table.cells, key=lambda cell: cell.row):
            cells, texts = list(grouped), []
            for cell in cells:
                ours = self._ours(cell)
                if isinstance(ours, str) and ours not in reasons:
                    reasons.append(ours)
                texts.append(f"({reasons.index(ours) + 1})" if isinstance(ours, str) else _shown(ours, cell))
            if is_published := any(cell.published for cell in cells):
                rows.append([row, "published", *map(_shown_as_published, cells)])
            rows.append(["" if is_published else row, "ours", *texts])
        lines = [table.note, *(f"({number}) {reason}." for number, reason in enumerate(reasons, 1))]
        title = ": ".join(filter(None, (self._name(table), table.title)))
        columns = dict.fromkeys(cell.column for cell in table.cells)
        return Section(title, "\n".join(filter(None, lines)), ("row", "figures", *columns), rows)

    def sections(self) -> list[Section]:
        return [self._section(table) for table in self.study.tables]


def _shown_as_published(cell: TableCell) -> str:
    return " ± ".join(filter(None, (cell.published, cell.published_deviation))) or _NO_FIGURE


def _shown(figure: Figure, cell: TableCell) -> str:
    decimals = 2 if cell.percent or cell.metric.endswith("_hz") else 3
    values = (figure.value, figure.deviation) if cell.with_deviation else (figure.value,)
    return " ± ".join(f"{value:.{decimals}f}" for value in values)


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
