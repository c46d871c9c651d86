"""The tables that a reader sees. They go by method, as the mean and deviation over its seeds."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from pitchlab.evaluation.mixtures import MixtureSet
from pitchlab.evaluation.report.cautions import training_data
from pitchlab.evaluation.report.groups import Group
from pitchlab.evaluation.report.sections import Score, Section, Value, shown
from pitchlab.evaluation.results import Results
from pitchlab.evaluation.statistics import deviation_over_seeds, has_enough_speakers, mean_of_defined

_USUAL_METRICS = ("rpa", "rca", "overall_accuracy", "voicing_f1", "gross_pitch_error_20", "f0_frame_error")


def speed_text(speed: float) -> str:
    if np.isnan(speed):
        return "–"
    return f"{speed:,.0f}×" if speed >= 10 else f"{speed:.2g}×"


def parameters_text(count: int | None) -> str:
    return "–" if count is None else f"{count:,}"


def sampling_text(results: Results) -> str:
    """What the intervals and tests speak of."""
    units = {"speakers" if has_enough_speakers(clip_set.speakers) else "clips" for clip_set in results.clip_sets}
    text = "Intervals and tests resample " + (
        f"{units.pop()}." if len(units) == 1 else "speakers, or clips in a corpus with few speakers."
    )
    if not results.seeds:
        return text
    if min(map(len, results.seeds.values())) < 2:
        return f"{text} With one seed, a gap between methods may be luck of the first weights. Add seeds."
    return f"{text} ± is the standard deviation over seeds, and a real gap also holds over them."


def deviation(results: Results, method: int, metric: str, mixtures: MixtureSet | None = None) -> float:
    """Over a method's seeds: overall, or in one cell."""
    if len(results.ranking.models[method]) == 1:
        return np.nan
    cell = (mixtures.clip_set.name, mixtures.condition_name) if mixtures else ()
    return deviation_over_seeds(results.seed_scores(results.ranking.names[method], metric, *cell))


def _by_method(results: Results, metric: str, by_model: np.ndarray) -> list[Score]:
    """One score for each method in the order of the ranking, from one value for each model."""
    seeds = [by_model[results.ranking.models[method]] for method in results.ranking.order]
    means = np.array([mean_of_defined(values) for values in seeds])
    merits = results.metrics.merit(means, metric)
    is_best = np.isfinite(merits) & (merits == merits.max())
    return list(map(Score, means.tolist(), map(deviation_over_seeds, seeds), is_best.tolist()))


def _method_names(results: Results) -> list[str]:
    return [results.ranking.names[method] for method in results.ranking.order]


def _title(results: Results, metric: str) -> str:
    return results.metrics.title(metric) + (" (lower is better)" if results.metrics.lower_is_better(metric) else "")


def ranking(results: Results) -> Section:
    ranked, metric = results.ranking, results.settings.rank_by
    scores = _by_method(results, metric, results.estimates.overall[metric][:, 0])
    rows: list[list[Value]] = []
    for method, following, score in zip(ranked.order, [*ranked.order[1:], None], scores, strict=True):
        _, low, high = ranked.estimates.overall[metric][method].tolist()
        lead = ""
        if following is not None:
            verdict = "real" if ranked.beats(method, following) else "may be chance"
            lead = f"{ranked.estimates.gaps[method, following, 0]:.3f}, {verdict}"
        seeds = ranked.models[method]
        costs = parameters_text(results.trackers[seeds[0]].parameters), speed_text(results.speed(*seeds))
        marked = replace(score, is_behind=ranked.beats(ranked.order[0], method))
        rows.append([ranked.rank(method), ranked.names[method], marked, f"{shown(low)} to {shown(high)}", lead, *costs])
    text = (
        f"{_title(results, metric)}, the mean over all corpora and conditions. Speed is times real time on one core. "
        f"{sampling_text(results)}"
    )
    columns = ("rank", "model", metric, "95% interval", "lead over the next", "parameters", "speed")
    return Section("Ranking", text, columns, rows)


def usual_metrics(results: Results) -> Section:
    metrics = [*_USUAL_METRICS, *results.metrics.own]
    columns = [_by_method(results, metric, results.estimates.overall[metric][:, 0]) for metric in metrics]
    rows = list(zip(_method_names(results), *columns, strict=True))
    return Section("Metrics", "The mean over all corpora and conditions.", ("model", *metrics), rows)


def by_condition(results: Results, metric: str) -> Section:
    """Only the gaps in the metric of the ranking are tested."""
    ranked = results.ranking
    rows: list[list[Value]] = []
    for corpus, row in enumerate(results.mixture_sets):
        for condition, mixtures in enumerate(row):
            scores = _by_method(results, metric, results.estimates.cells[metric][:, corpus, condition, 0])
            if metric == ranked.metric:
                behind = [ranked.is_behind(method, corpus, condition) for method in ranked.order]
                scores = [replace(score, is_behind=each) for score, each in zip(scores, behind, strict=True)]
            rows.append([mixtures.clip_set.name, mixtures.condition_name, *scores])
    return Section(results.metrics.title(metric), "", ("corpus", "condition", *_method_names(results)), rows, metric)


def by_group(results: Results, by: str, groups: Sequence[Group]) -> Section:
    metric = results.settings.rank_by
    rows: list[list[Value]] = []
    for group in groups:
        scores = _by_method(results, metric, group.estimates.overall[metric][:, 0])
        rows.append([results.clip_sets[group.corpus].name, group.value, group.clip_count, *scores])
    text = f"{_title(results, metric)}, the mean over all conditions."
    return Section(f"By {by}", text, ("corpus", by, "clips", *_method_names(results)), rows)


def pairs(results: Results) -> Section:
    ranked = results.ranking
    rows = [
        [
            ranked.names[first],
            ranked.names[second],
            ranked.metric,
            *ranked.estimates.gaps[first, second].tolist(),
            float(ranked.p_values[first, second]),
            "yes" if ranked.beats(first, second) else "no",
        ]
        for first, second in combinations(ranked.order, 2)
    ]
    columns = ("model", "other", "metric", "gap", "low", "high", "p_value", "real")
    return Section("Paired tests", "", columns, rows, "pairs")


def models(results: Results) -> Section:
    rows: list[list[Value]] = []
    for method in results.ranking.order:
        for model in results.ranking.models[method]:
            tracker = results.trackers[model]
            facts = tracker.description, training_data(results, model), results.voicing[model].describe()
            rows.append([tracker.name, *facts, results.failure_count(model)])
    return Section("Models", "", ("model", "what it is", "training data", "voicing decision", "failed clips"), rows)


def corpora(results: Results) -> Section:
    rows: list[list[Value]] = []
    for clip_set in results.clip_sets:
        sizes = len(clip_set), len(set(clip_set.speakers)), f"{sum(clip_set.scored_seconds) / 60:.1f}"
        rows.append([clip_set.name, *sizes, "{:g}–{:g} Hz".format(*clip_set.range_hz), clip_set.label_origin])
    return Section("Corpora", "", ("corpus", "clips", "speakers", "minutes", "pitch range", "labels"), rows)


def conditions(results: Results) -> Section:
    described = {mixtures.condition_name: mixtures.describe() for row in results.mixture_sets for mixtures in row}
    return Section("Conditions", "", ("condition", "audio"), list(described.items()))


def summary(results: Results) -> list[Section]:
    metrics = dict.fromkeys([results.settings.rank_by, "rpa", *results.metrics.own])
    by_cell = [by_condition(results, metric) for metric in metrics]
    return [ranking(results), usual_metrics(results), *by_cell, models(results), corpora(results)]
