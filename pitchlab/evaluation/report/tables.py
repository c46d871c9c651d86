"""The tables of a comparison."""

from itertools import combinations

import numpy as np

from pitchlab.evaluation.metrics import LOWER_IS_BETTER, METRICS, score_arrays
from pitchlab.evaluation.report.cautions import training_data
from pitchlab.evaluation.report.sections import Section, Value, shown
from pitchlab.evaluation.results import Results, over_clips

METRIC_TITLES = {
    "rpa": "Raw pitch accuracy",
    "rca": "Raw chroma accuracy",
    "pitch_f1": "Pitch F1",
    "overall_accuracy": "Overall accuracy",
    "voicing_recall": "Voicing recall",
    "voicing_false_alarm": "Voicing false alarms",
    "voicing_error": "Voicing errors",
    "rpa_10": "RPA at 10 cents",
    "rpa_25": "RPA at 25 cents",
    "rpa_100": "RPA at 100 cents",
    "detection_rate": "Detection rate (5%)",
    "octave_error": "Octave errors",
    "gross_pitch_error": "Gross pitch errors",
    "fine_pitch_error_hz": "Fine pitch error (Hz)",
    "fine_pitch_deviation_hz": "Fine pitch deviation (Hz)",
    "mean_cents_error": "Mean error (cents)",
    "log_f0_rmse": "Log-F0 RMSE",
    "rpa_200": "RPA at 200 cents",
    "rca_100": "RCA at 100 cents",
    "raw_log_f0_rmse": "Raw log-F0 RMSE",
}


def speed_text(speed: float) -> str:
    if np.isnan(speed):
        return "–"
    return f"{speed:,.0f}×" if speed >= 10 else f"{speed:.2g}×"


def voicing_rule(results: Results, model: int) -> str:
    if (threshold := results.thresholds[model]) is not None:
        origin = "given" if results.models[model] in (results.settings.thresholds or {}) else "calibrated"
        return f"{origin}: confidence ≥ {threshold:g}"
    return "its own, which no threshold beat" if results.settings.calibrate else "its own"


def every_result(results: Results) -> Section:
    rows = [
        [name, clip_set.name, condition.name, metric, *results.estimates.cells[metric][model, corpus, place].tolist()]
        for model, name in enumerate(results.models)
        for corpus, clip_set in enumerate(results.clip_sets)
        for place, condition in enumerate(results.conditions)
        for metric in METRICS
    ]
    return Section("Results", "", ("model", "corpus", "condition", "metric", "value", "low", "high"), rows)


def every_clip(results: Results) -> Section:
    rows: list[list[Value]] = []
    mixture_sets = [mixtures for row in results.mixture_sets for mixtures in row]
    for model, name in enumerate(results.models):
        for mixtures, cell in zip(mixture_sets, results.cells_of(model), strict=True):
            values = np.column_stack(list(score_arrays(cell.counts).values())).tolist()
            for clip, scores, failure in zip(mixtures.clip_set.clip_names, values, cell.failures.tolist(), strict=True):
                rows.append([name, mixtures.clip_set.name, mixtures.condition.name, clip, *scores, failure])
    return Section("Clips", "", ("model", "corpus", "condition", "clip", *METRICS, "failure"), rows)


def clip_means(results: Results) -> Section:
    mixture_sets = [mixtures for row in results.mixture_sets for mixtures in row]
    rows: list[list[Value]] = [
        [name, mixtures.clip_set.name, mixtures.condition.name, metric, *summary]
        for model, name in enumerate(results.models)
        for mixtures, cell in zip(mixture_sets, results.cells_of(model), strict=True)
        for metric, summary in over_clips(cell).items()
    ]
    return Section("Over clips", "", ("model", "corpus", "condition", "metric", "clips", "mean", "deviation"), rows)


def pairs(results: Results) -> Section:
    rows = [
        [
            results.models[first],
            results.models[second],
            results.settings.rank_by,
            *results.estimates.gaps[first, second].tolist(),
            float(results.p_values[0][first, second]),
            "yes" if results.beats(first, second) else "no",
        ]
        for first, second in combinations(results.ranking, 2)
    ]
    return Section("Paired tests", "", ("model", "other", "metric", "gap", "low", "high", "p_value", "real"), rows)


def models(results: Results) -> Section:
    rows: list[list[Value]] = []
    for model in results.ranking:
        tracker = results.trackers[model]
        facts = tracker.description, training_data(results, model), voicing_rule(results, model)
        rows.append([tracker.name, *facts, results.failure_count(model)])
    return Section("Models", "", ("model", "what it is", "training data", "voicing decision", "failed clips"), rows)


def ranking(results: Results) -> Section:
    metric, order = results.settings.rank_by, results.ranking
    rows: list[list[Value]] = []
    for model, following in zip(order, [*order[1:], None], strict=True):
        value, low, high = results.estimates.overall[metric][model].tolist()
        lead = ""
        if following is not None:
            verdict = "real" if results.beats(model, following) else "may be chance"
            lead = f"{results.estimates.gaps[model, following, 0]:.3f}, {verdict}"
        interval, speed = f"{shown(low)} to {shown(high)}", speed_text(results.speed(model))
        rows.append([results.rank(model), results.models[model], value, interval, lead, speed])
    title = METRIC_TITLES[metric] + (" (lower is better)" if metric in LOWER_IS_BETTER else "")
    text = f"{title}, the mean over all corpora and conditions. Speed is times real time on one core."
    return Section("Ranking", text, ("rank", "model", metric, "95% interval", "lead over the next", "speed"), rows)


def by_condition(results: Results, metric: str) -> Section:
    values = results.estimates.cells[metric][results.ranking, :, :, 0]
    rows = [
        [clip_set.name, condition.name, *values[:, corpus, place].tolist()]
        for corpus, clip_set in enumerate(results.clip_sets)
        for place, condition in enumerate(results.conditions)
    ]
    names = [results.models[model] for model in results.ranking]
    return Section(METRIC_TITLES[metric], "", ("corpus", "condition", *names), rows)


def files(results: Results) -> dict[str, Section]:
    return {
        "results.csv": every_result(results),
        "clips.csv": every_clip(results),
        "clip_means.csv": clip_means(results),
        "pairs.csv": pairs(results),
    }


def summary(results: Results) -> list[Section]:
    metrics = dict.fromkeys([results.settings.rank_by, "rpa"])
    return [ranking(results), *(by_condition(results, metric) for metric in metrics), models(results)]
