"""The CSV files of a comparison, which hold every figure. Each seed of a method has rows of its own."""

from itertools import product

import numpy as np

from pitchlab.evaluation.report import tables
from pitchlab.evaluation.report.groups import Group
from pitchlab.evaluation.report.sections import Section, Value
from pitchlab.evaluation.results import Results
from pitchlab.evaluation.statistics import deviation_over_seeds, mean_of_defined
from pitchlab.names import distinct

_CELL = ("model", "corpus", "condition")


def every_result(results: Results) -> Section:
    rows = [
        [name, mixtures.clip_set.name, mixtures.condition_name, metric, *estimates[model, corpus, condition].tolist()]
        for model, name in enumerate(results.models)
        for corpus, row in enumerate(results.mixture_sets)
        for condition, mixtures in enumerate(row)
        for metric, estimates in results.estimates.cells.items()
    ]
    return Section("Results", "", (*_CELL, "metric", "value", "low", "high"), rows)


def every_clip(results: Results) -> Section:
    groups = {clip_set: clip_set.groups for clip_set in results.clip_sets}
    group_names = list(dict.fromkeys(name for own in groups.values() for name in own))
    rows: list[list[Value]] = []
    for model, name in enumerate(results.models):
        for mixtures, cell in results.cells_of(model):
            clip_set = mixtures.clip_set
            values = [groups[clip_set].get(group, [""] * len(clip_set)) for group in group_names]
            scores = [each.tolist() for each in results.metrics.of(cell.counts).values()]
            by_clip = zip(clip_set.clip_names, *values, *scores, cell.failures.tolist(), strict=True)
            rows += [[name, clip_set.name, mixtures.condition_name, *row] for row in by_clip]
    first, last = (*_CELL, "clip"), (*results.metrics.names, "failure")
    # A manifest may have a column of the same name as one of ours.
    group_columns = distinct([*first, *last, *group_names])[len(first) + len(last) :]
    return Section("Clips", "", (*first, *group_columns, *last), rows)


def clip_means(results: Results) -> Section:
    rows: list[list[Value]] = [
        [name, mixtures.clip_set.name, mixtures.condition_name, metric, *summary]
        for model, name in enumerate(results.models)
        for mixtures, cell in results.cells_of(model)
        for metric, summary in results.over_clips(cell).items()
    ]
    return Section("Over clips", "", (*_CELL, "metric", "clips", "mean", "deviation"), rows)


def over_seeds(results: Results) -> Section:
    seeds = {model for models in (results.seeds or {}).values() for model in models}
    methods = [name for name, models in results.methods.items() if results.models[models[0]] in seeds]
    cells = [(mixtures.clip_set.name, mixtures.condition_name) for row in results.mixture_sets for mixtures in row]
    rows: list[list[Value]] = []
    for method, cell, metric in product(methods, cells, results.metrics.names):
        scores = results.seed_scores(method, metric, *cell)
        mean, lowest, highest = float(mean_of_defined(scores)), np.fmin.reduce(scores), np.fmax.reduce(scores)
        rows.append([method, *cell, metric, len(scores), mean, deviation_over_seeds(scores), lowest, highest])
    columns = ("method", "corpus", "condition", "metric", "seeds", "mean", "deviation", "lowest", "highest")
    return Section("Seeds", "", columns, rows)


def every_group(results: Results, by: str, groups: list[Group]) -> Section:
    rows: list[list[Value]] = []
    for (model, name), group in product(enumerate(results.models), groups):
        for condition, mixtures in enumerate(results.mixture_sets[group.corpus]):
            start: list[Value] = [name, mixtures.clip_set.name, mixtures.condition_name, group.value, group.clip_count]
            for metric, estimates in group.estimates.cells.items():
                rows.append([*start, metric, *estimates[model, 0, condition].tolist()])
    last = ("clips", "metric", "value", "low", "high")
    return Section(f"By {by}", "", (*_CELL, distinct([*_CELL, *last, by])[-1], *last), rows)


def files(results: Results, groups: dict[str, list[Group]]) -> dict[str, str]:
    sections = {
        "results.csv": every_result(results),
        "clips.csv": every_clip(results),
        "clip_means.csv": clip_means(results),
        "pairs.csv": tables.pairs(results),
    }
    if results.seeds is not None:
        sections["seeds.csv"] = over_seeds(results)
    breakdowns = [every_group(results, by, own) for by, own in groups.items()]
    stems = distinct([section.file_stem for section in breakdowns])
    sections |= {f"{stem}.csv": section for stem, section in zip(stems, breakdowns, strict=True)}
    return {name: section.as_csv() for name, section in sections.items()}
