"""The report's tables and pictures as one W&B run."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import asdict
from io import BytesIO
from pathlib import Path
from typing import Any

import wandb
from matplotlib.figure import Figure
from PIL import Image

from pitchlab.errors import logger
from pitchlab.evaluation.metrics import METRICS
from pitchlab.evaluation.report import csv_files, tables
from pitchlab.evaluation.report.charts import chart_style
from pitchlab.evaluation.report.pictures import EXCERPT_RATE, Pictures
from pitchlab.evaluation.report.sections import Section
from pitchlab.evaluation.results import Results
from pitchlab.evaluation.wandb_mode import finish_run, start_run, wandb_mode
from pitchlab.names import distinct
from pitchlab.tracking.plot import png_bytes


def _table(section: Section) -> wandb.Table:
    columns: list[Any] = distinct(section.columns)
    return wandb.Table(
        columns, [[getattr(cell, "value", cell) for cell in row] for row in section.rows], allow_mixed_types=True
    )


def _image(figure: Figure, caption: str) -> wandb.Image:
    """`wandb.Image` takes a figure itself only if pyplot has been imported."""
    return wandb.Image(Image.open(BytesIO(png_bytes(figure))), caption=caption)


def _keys(group: str, titles: Sequence[str]) -> list[str]:
    """Plain letters and digits, since W&B makes file and artifact names of its keys."""
    return distinct([f"{group}/{re.sub('[^a-z0-9]+', '_', title.lower())[:60]}" for title in titles])


def _content(results: Results, pictures: Pictures, summary: Sequence[Section]) -> dict[str, Any]:
    sections = [
        section for section in (*summary, csv_files.every_result(results), tables.pairs(results)) if section.rows
    ]
    table_keys = _keys("tables", [section.title for section in sections])
    content: dict[str, Any] = dict(zip(table_keys, map(_table, sections), strict=True))
    chart_keys = _keys("charts", [f"{chart.topic} {chart.title}" for chart in pictures.charts])
    with chart_style():
        for key, chart in zip(chart_keys, pictures.charts, strict=True):
            content[key] = _image(chart.figure, chart.title)
    for model, own in pictures.worst.items():
        for exhibit in own[:1]:
            caption = f"{results.ranking.names[model]}: {exhibit.clip}, {exhibit.corpus}, {exhibit.condition}"
            content.setdefault("worst/contours", []).append(_image(exhibit.figure, caption))
            content.setdefault("worst/audio", []).append(wandb.Audio(exhibit.samples, EXCERPT_RATE, caption))
    return content


def log_to_wandb(results: Results, pictures: Pictures, summary: Sequence[Section], output: Path) -> bool:
    """False if the run did not get where wandb's mode sends it. That must not cost the comparison."""
    config = {
        "models": {tracker.name: tracker.description for tracker in results.trackers},
        "corpora": [clip_set.name for clip_set in results.clip_sets],
        "conditions": {condition.name: condition.describe() for condition in results.conditions},
        **asdict(results.settings),
    }
    name, group = f"compare-{output.resolve().name}", results.settings.wandb_group
    try:
        run = start_run(system_metrics=False, name=name, group=group, job_type="compare", dir=output, config=config)
        exit_code = 1
        try:
            with warnings.catch_warnings(action="ignore"):
                run.log(_content(results, pictures, summary))
            for model in results.models:
                run.summary[f"overall/{model}"] = {metric: results.score(model, metric) for metric in METRICS}
            exit_code = 0
        finally:
            uploaded = finish_run(run, exit_code)
    except (wandb.Error, ConnectionError) as error:
        logger.warning(f"nothing was logged to W&B ({error}). The files are complete.")
        return False
    return uploaded or wandb_mode() == "offline"
