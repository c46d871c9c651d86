"""The report's tables and charts as one W&B run. Audio and names are sent only on request."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import asdict, replace
from io import BytesIO
from pathlib import Path
from typing import Any

import wandb
from matplotlib.figure import Figure
from PIL import Image

from pitchlab.data.augment.noise import NOISE_KINDS
from pitchlab.errors import logger
from pitchlab.evaluation.clip_sets import ClipSet
from pitchlab.evaluation.conditions import CLEAN, Condition
from pitchlab.evaluation.report import csv_files, tables
from pitchlab.evaluation.report.charts import chart_style, draw_charts
from pitchlab.evaluation.report.pictures import EXCERPT_RATE, Pictures
from pitchlab.evaluation.report.sections import Score, Section
from pitchlab.evaluation.results import Results
from pitchlab.evaluation.wandb_mode import finish_run, start_run, wandb_mode
from pitchlab.names import distinct
from pitchlab.tracking.plot import png_bytes


def _numbered_corpus(clip_set: ClipSet, number: int) -> ClipSet:
    if not clip_set.clips:  # built-in voices
        return clip_set
    return replace(clip_set, name=f"corpus-{number}", clip_names=[f"clip-{clip + 1}" for clip in range(len(clip_set))])


def _numbered_conditions(conditions: Sequence[Condition]) -> list[Condition]:
    """Named by what is done to the audio, with a number for each noise that is not built in."""
    own = dict.fromkeys(each.noise for each in conditions if each.noise and each.noise not in NOISE_KINDS)
    numbered = {noise: f"noise-{number}" for number, noise in enumerate(own, 1)}
    plain = [
        replace(each, noise=numbered.get(each.noise or "", each.noise), rooms=each.rooms and "rooms")
        for each in conditions
    ]
    names = [(f"{each.noise}_{each.snr_db:g}dB" if each.noise else "") + each.channel for each in plain]
    names = distinct([name.removeprefix("+") or CLEAN.name for name in names])
    return [replace(each, name=name) for each, name in zip(plain, names, strict=True)]


def _without_names(results: Results) -> Results:
    """The same scores, with numbers in place of the names of corpora, clips and noises."""
    conditions, rows = _numbered_conditions(results.conditions), []
    for number, row in enumerate(results.mixture_sets, 1):
        clip_set = _numbered_corpus(row[0].clip_set, number)
        pairs = zip(row, conditions, strict=True)
        rows.append([replace(mixtures, clip_set=clip_set, condition=condition) for mixtures, condition in pairs])
    return replace(results, mixture_sets=rows)


def _table(section: Section) -> wandb.Table:
    columns: list[Any] = distinct(section.columns)
    rows = [[cell.value if isinstance(cell, Score) else cell for cell in row] for row in section.rows]
    return wandb.Table(columns, rows, allow_mixed_types=True)


def _image(figure: Figure, caption: str) -> wandb.Image:
    """`wandb.Image` takes a figure itself only if pyplot has been imported."""
    return wandb.Image(Image.open(BytesIO(png_bytes(figure))), caption=caption)


def _keys(group: str, titles: Sequence[str]) -> list[str]:
    """Plain letters and digits, since W&B makes file and artifact names of its keys."""
    return distinct([f"{group}/{re.sub('[^a-z0-9]+', '_', title.lower())[:60]}" for title in titles])


def _content(results: Results, pictures: Pictures, summary: Sequence[Section]) -> dict[str, Any]:
    sections = [each for each in (*summary, csv_files.every_result(results), tables.pairs(results)) if each.rows]
    table_keys = _keys("tables", [section.title for section in sections])
    content: dict[str, Any] = dict(zip(table_keys, map(_table, sections), strict=True))
    chart_keys = _keys("charts", [f"{chart.topic} {chart.title}" for chart in pictures.charts])
    with chart_style():
        for key, chart in zip(chart_keys, pictures.charts, strict=True):
            content[key] = _image(chart.figure, chart.title)
    for method, examples in pictures.worst.items() if results.settings.wandb_audio else ():
        for worst in examples[:1]:
            caption = f"{results.ranking.names[method]}: {worst.clip}, {worst.corpus}, {worst.condition}"
            content.setdefault("worst/contours", []).append(_image(worst.figure, caption))
            content.setdefault("worst/audio", []).append(wandb.Audio(worst.samples, EXCERPT_RATE, caption))
    return content


def _config(results: Results) -> dict[str, Any]:
    settings, models = asdict(results.settings), {tracker.name: tracker.description for tracker in results.trackers}
    if not results.settings.wandb_names:
        numbers = {key: value for key, value in settings.items() if isinstance(value, int | float | None)}
        settings = numbers | {key: settings[key] for key in ("rank_by", "resynthesis", "trim_seconds", "thresholds")}
        models = {tracker.name: tracker.kind for tracker in results.trackers}
    return {
        "models": models,
        "corpora": [clip_set.name for clip_set in results.clip_sets],
        "conditions": {condition.name: condition.describe() for condition in results.conditions},
        **settings,
    }


def log_to_wandb(results: Results, pictures: Pictures, summary: Sequence[Section], output: Path) -> bool:
    """False if the run did not get where wandb's mode sends it. That must not cost the comparison."""
    settings = results.settings
    if not settings.wandb_names:  # Only what is made anew from the numbered results can be known to hold no name.
        results = _without_names(results)
        pictures = Pictures.of(results) if settings.wandb_audio else Pictures(draw_charts(results), {})
        by_condition = tables.by_condition(results, settings.rank_by)
        summary = [tables.ranking(results), tables.usual_metrics(results), by_condition]
    try:
        run = start_run(
            system_metrics=False,
            sends_names=settings.wandb_names,
            name=f"compare-{output.resolve().name}",
            group=settings.wandb_group,
            job_type="compare",
            dir=output,
            config=_config(results),
        )
        exit_code = 1
        try:
            with warnings.catch_warnings(action="ignore"):
                run.log(_content(results, pictures, summary))
            for name in dict.fromkeys([*results.models, *results.methods]):
                run.summary[f"overall/{name}"] = {each: results.score(name, each) for each in results.metrics.names}
            exit_code = 0
        finally:
            uploaded = finish_run(run, exit_code)
    except (wandb.Error, ConnectionError) as error:
        logger.warning(f"nothing was logged to W&B ({error}). The files are complete.")
        return False
    return uploaded or wandb_mode() == "offline"
