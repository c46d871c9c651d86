"""A study's `tables`: what each cell of a paper's table measures, and the figure that the paper prints there."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from pitchlab.errors import PitchlabError, check_known
from pitchlab.evaluation.metrics import METRICS
from pitchlab.training.config.recipes import flattened

MAIN_EVALUATION = "main"
COST_METRICS = ("latency_seconds", "cpu_seconds", "gpu_seconds", "parameters", "speed")
_CELL_KEYS = (
    "model", "variant", "metric", "evaluation", "corpus", "condition", "noise", "snr_db", "over", "deviation",
    "percent", "audio_seconds",
)  # fmt: skip
NoiseEntry = str | dict[str, Any]
"""A kind, a path, or the `class_path` and `init_args` of a user's own noise."""
_FIGURE = re.compile(r"(-?\d+(?:\.\d+)?)(?:±(\d+(?:\.\d+)?))?|-")


@dataclass(frozen=True)
class TableCell:
    row: str
    column: str
    published: str
    """As the paper prints it, or empty."""
    published_deviation: str
    models: tuple[str, ...]
    """Methods or baselines, of which the first that the evaluation scores is taken."""
    metric: str
    evaluation: str
    corpus: str | None
    """Default: the mean over the evaluation's corpora."""
    condition: str | None
    noises: tuple[NoiseEntry, ...]
    """The cell is the mean over these, at `snr_db`. With neither them nor a `condition`, it is clean audio."""
    snr_db: float | None
    over_clips: bool
    """Whether it is the mean over clips, and not of all their frames pooled."""
    with_deviation: bool
    percent: bool
    audio_seconds: float
    """The length of the sound that a computation time is given for."""


@dataclass(frozen=True)
class PaperTable:
    name: str
    title: str
    note: str
    cells: tuple[TableCell, ...]
    """Row by row."""


def check_keys(given: Any, known: Collection[str], where: str) -> None:
    if not isinstance(given, Mapping):
        raise PitchlabError(f"{where} must hold keys and values, not '{given}'.")
    for key in given:
        check_known(key, known, f"unknown key '{key}' in {where}")


def _cell(row: str, column: str, figure: str, keys: Mapping[str, Any], where: str) -> TableCell:
    if not (printed := _FIGURE.fullmatch(figure)):
        raise PitchlabError(f"{where}: the published '{figure}' is none of 0.97, 97.1±2.7 and - (for no figure).")
    if not keys.get("model"):
        raise PitchlabError(f"{where}: no model is named. Give 'model:' in the row, the column or the table.")
    if (over := keys.get("over", "frames")) not in ("frames", "clips") or (keys.get("deviation") and over != "clips"):
        raise PitchlabError(f"{where}: 'over' must be frames or clips, and a deviation needs clips.")
    noises, snr_db, audio_seconds = flattened(keys.get("noise")), keys.get("snr_db"), keys.get("audio_seconds", 1)
    if not isinstance(snr_db, int | float | None) or not isinstance(audio_seconds, int | float):
        raise PitchlabError(f"{where}: snr_db and audio_seconds must each be one number.")
    if bool(noises) != (snr_db is not None) or (noises and keys.get("condition")):
        raise PitchlabError(f"{where}: give a noise with its snr_db, or a condition's name, or neither.")
    return TableCell(
        row=row,
        column=column,
        published=printed[1] or "",
        published_deviation=printed[2] or "",
        models=tuple(f"{model}{keys.get('variant', '')}" for model in flattened(keys["model"])),
        metric=str(keys.get("metric")),
        evaluation=keys.get("evaluation", MAIN_EVALUATION),
        corpus=keys.get("corpus"),
        condition=keys.get("condition"),
        noises=tuple(noise if isinstance(noise, dict) else str(noise) for noise in noises),
        snr_db=snr_db,
        over_clips=over == "clips",
        with_deviation=bool(keys.get("deviation")),
        percent=bool(keys.get("percent")),
        audio_seconds=audio_seconds,
    )


def _lines(table: Mapping[str, Any], kind: str, known: Collection[str], where: str) -> dict[str, Mapping[str, Any]]:
    """A table's rows or columns. One that is null is dropped."""
    if not isinstance(table.get(kind), Mapping):
        raise PitchlabError(f"{where} needs '{kind}', each with a name and its keys.")
    lines = {str(name): keys for name, keys in table[kind].items() if keys is not None}
    for name, keys in lines.items():
        check_keys(keys, known, f"'{name}' of {where}")
    return lines


def _table(name: str, given: Any) -> PaperTable:
    where = f"the table '{name}'"
    check_keys(given, ("title", "note", "columns", "rows", *_CELL_KEYS), where)
    columns, cells = _lines(given, "columns", _CELL_KEYS, where), []
    for row, row_keys in _lines(given, "rows", ("published", *_CELL_KEYS), where).items():
        published = row_keys.get("published")
        figures = ["-"] * len(columns) if published is None else " ".join(map(str, flattened(published))).split()
        if len(figures) != len(columns):
            raise PitchlabError(f"{where}: '{row}' has {len(figures)} published figures for {len(columns)} columns.")
        for (column, column_keys), figure in zip(columns.items(), figures, strict=True):
            keys = {**given, **column_keys, **row_keys}
            cells.append(_cell(row, column, figure, keys, f"{where}, row '{row}', column '{column}'"))
    return PaperTable(name, str(given.get("title", "")), str(given.get("note", "")), tuple(cells))


def read_tables(
    given: Mapping[str, Any], evaluations: Collection[str], own_metrics: Collection[str]
) -> tuple[PaperTable, ...]:
    """A cell takes its keys from its row, else from its column, else from its table."""
    tables = tuple(_table(name, table) for name, table in given.items())
    for table in tables:
        for cell in table.cells:
            where = f"the table '{table.name}'"
            check_known(cell.evaluation, evaluations, f"{where}: no evaluation is named '{cell.evaluation}'")
            known = (*METRICS, *COST_METRICS, *own_metrics)
            check_known(cell.metric, known, f"{where}: '{cell.metric}' is neither built in nor in evaluation.metrics")
    return tables
