"""A run's last lines: its scores, and where things are."""

from collections.abc import Mapping

from lightning import Callback, LightningModule, Trainer

from pitchlab.training.callbacks.checkpoints import Checkpoints
from pitchlab.training.callbacks.scoring import Scoring
from pitchlab.training.run_folder import RunFiles


def score_table(columns: Mapping[str, Mapping[str, float]]) -> str:
    """One row a metric, under each column's heading."""
    names = dict.fromkeys(name for scores in columns.values() for name in scores)
    rows = [["metric", *columns]]
    rows += [
        [name, *(f"{scores[name]:.4f}" if name in scores else "" for scores in columns.values())] for name in names
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


class FinalSummary(Callback):
    """Prints the scores and the paths of the run's files when it ends."""

    def __init__(self, files: RunFiles, scoring: Scoring, checkpoints: Checkpoints | None) -> None:
        self.files, self.scoring, self.checkpoints = files, scoring, checkpoints

    def teardown(self, trainer: Trainer, pl_module: LightningModule, stage: str) -> None:
        if not trainer.is_global_zero:
            return
        folder, clips = self.files.folder, self.scoring.scored_clips
        paths = {"run": folder.path, "config": folder.config, "metrics": folder.metrics}
        columns = {f"{clips} labelled clips": self.scoring.latest}
        if self.checkpoints is not None:
            best, last = f"best (step {self.checkpoints.best_step})", f"last (step {trainer.global_step})"
            columns = {best: self.checkpoints.best_scores, last: self.scoring.latest}
            paths |= {"best": folder.best, "last": folder.last}
        lines = [score_table(columns), ""] if self.scoring.latest else []
        lines += [f"{name + ':':<10}{path}" for name, path in paths.items() if path.exists()]
        print("\n".join(lines), flush=True)
