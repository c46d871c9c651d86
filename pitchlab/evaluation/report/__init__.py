"""The output of a comparison: CSV files, Markdown, LaTeX tables, PDF charts, one HTML page and a W&B run.

Start at `publish`, below. It takes `tables`, `charts`, `pictures` and `cautions` to the `page` and the `wandb_run`.
"""

from collections.abc import Sequence
from pathlib import Path

from pitchlab.errors import logger
from pitchlab.evaluation.mixtures import cache_key
from pitchlab.evaluation.output_folder import OutputFolder
from pitchlab.evaluation.report import csv_files, tables
from pitchlab.evaluation.report.cautions import cautions
from pitchlab.evaluation.report.groups import groups_by
from pitchlab.evaluation.report.latex import as_latex
from pitchlab.evaluation.report.sections import Section
from pitchlab.evaluation.results import Results
from pitchlab.evaluation.settings import ComparisonSettings
from pitchlab.evaluation.wandb_mode import wandb_mode
from pitchlab.files import write_text
from pitchlab.names import distinct

__all__ = ["Section", "check_output", "publish"]

_FILES = ("results.csv", "clips.csv", "clip_means.csv", "pairs.csv", "results.md", "report.html")


def check_output(output: Path, settings: ComparisonSettings) -> None:
    """Refuse, before any work, a folder in which the main results would replace a file of the user's."""
    OutputFolder(output).check([*_FILES, *(f"{Section(f'By {by}').file_stem}.csv" for by in settings.by)])


def publish(results: Results, extra: Sequence[Section], output: Path, notice: str = "") -> None:
    """Write all output. The pictures and the W&B run are slow to make, so they are kept if nothing would change."""
    settings, folder, warnings = results.settings, OutputFolder(output), cautions(results)
    for line in warnings:
        logger.warning(line)
    groups = {by: groups_by(results, by) for by in map(str.lower, settings.by)}
    extra = [*extra, *(tables.by_group(results, by, own) for by, own in groups.items())]
    summary = [*([Section(notice)] if notice else []), *tables.summary(results), *extra]
    notes = [Section("Warnings", "\n".join(warnings))] if warnings else []
    files = csv_files.files(results, groups)
    files["results.md"] = "\n".join(section.as_markdown() for section in [*summary, *notes])
    with_rows = [section for section in (*summary, tables.pairs(results)) if section.rows]
    for stem, section in zip(distinct([section.file_stem for section in with_rows]), with_rows, strict=True):
        files[f"tables/{stem}.tex"] = as_latex(section)
    folder.write(files)

    conditions = [(mixtures.identity, mixtures.condition) for row in results.mixture_sets for mixtures in row]
    stamp = cache_key(files, conditions, results.trackers, settings.worst_clips, settings.calibrate)
    pictures = None
    if not _holds(output / "report.html", stamp) or not (output / "figures").is_dir():
        from pitchlab.evaluation.report.figures import figure_files
        from pitchlab.evaluation.report.page import render_page
        from pitchlab.evaluation.report.pictures import Pictures  # Importing matplotlib takes a second.

        folder.write({f"figures/{name}": content for name, content in figure_files(results).items()})
        pictures = Pictures.of(results)
        folder.write({"report.html": render_page(results, pictures, extra, warnings, stamp, notice)})
    mode = wandb_mode() if settings.wandb else "disabled"
    logged = output / "wandb" / "logged.txt"
    run_stamp = cache_key(stamp, mode, settings.wandb_group, settings.wandb_audio, settings.wandb_names)
    if mode != "disabled" and not _holds(logged, run_stamp):
        from pitchlab.evaluation.report.pictures import Pictures
        from pitchlab.evaluation.report.wandb_run import log_to_wandb

        if log_to_wandb(results, pictures or Pictures.of(results), summary, output):
            write_text(logged, run_stamp)


def _holds(path: Path, stamp: str) -> bool:
    return path.is_file() and stamp.encode() in path.read_bytes()
