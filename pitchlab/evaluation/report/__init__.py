"""The output of a comparison: CSV files, Markdown, one HTML page and a W&B run.

Start at `publish`, below. It takes `tables`, `charts`, `pictures` and `cautions` to the `page` and the `wandb_run`.
"""

from collections.abc import Sequence
from pathlib import Path

from pitchlab.errors import logger
from pitchlab.evaluation.mixtures import cache_key
from pitchlab.evaluation.report import tables
from pitchlab.evaluation.report.cautions import cautions
from pitchlab.evaluation.report.sections import Section
from pitchlab.evaluation.results import Results
from pitchlab.evaluation.wandb_mode import wandb_mode
from pitchlab.files import write_text

__all__ = ["Section", "publish"]


def publish(results: Results, extra: Sequence[Section], output: Path, notice: str = "") -> None:
    """Write all output. The page and the W&B run are slow to make, so they are kept if nothing would change."""
    warnings = cautions(results)
    for line in warnings:
        logger.warning(line)
    files = {name: section.as_csv() for name, section in tables.files(results).items()}
    summary = [*tables.summary(results), *extra]
    notes = [Section("Warnings", "\n".join(warnings))] if warnings else []
    if notice:
        summary.insert(0, Section(notice))
    files["results.md"] = "\n".join(section.as_markdown() for section in [*summary, *notes])
    for name, text in files.items():
        write_text(output / name, text.encode(errors="replace").decode())  # A file name need not be valid Unicode.

    settings = results.settings
    mixture_sets = [(mixtures.identity, mixtures.condition) for row in results.mixture_sets for mixtures in row]
    stamp = cache_key(files, extra, mixture_sets, results.trackers, settings.worst_clips, settings.calibrate)
    page = output / "report.html"
    pictures = None
    if not _holds(page, stamp):
        from pitchlab.evaluation.report.page import render_page
        from pitchlab.evaluation.report.pictures import Pictures  # Importing matplotlib takes a second.

        pictures = Pictures.of(results)
        write_text(page, render_page(results, pictures, extra, warnings, stamp, notice))
    mode = wandb_mode() if settings.wandb else "disabled"
    logged, run_stamp = output / "wandb" / "logged.txt", cache_key(stamp, mode, settings.wandb_group)
    if mode != "disabled" and not _holds(logged, run_stamp):
        from pitchlab.evaluation.report.pictures import Pictures
        from pitchlab.evaluation.report.wandb_run import log_to_wandb

        if log_to_wandb(results, pictures or Pictures.of(results), summary, output):
            write_text(logged, run_stamp)


def _holds(path: Path, stamp: str) -> bool:
    return path.is_file() and stamp.encode() in path.read_bytes()
