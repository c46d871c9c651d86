"""A run's last lines: its scores, and where things are."""

from collections.abc import Mapping

from lightning import Callback, LightningModule, Trainer

from pitchlab.training.callbacks.checkpoints import Checkpoints
from pitchlab.training.callbacks.fine_tuning import FineTuning
from pitchlab.training.callbacks.scoring import Scoring
from pitchlab.training.run_folder import RunFiles


def score_table(columns: Mapping[str, Mapping[str, float]], corner: str = "metric") -> str:
    """One row for each name in the columns, under their headings."""
    names = dict.fromkeys(name for scores in columns.values() for name in scores)
    rows = [[corner, *columns]]
    rows += [
        [name, *(f"{scores[name]:.4f}" if name in scores else "" for scores in columns.values())] for name in names
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


class FinalSummary(Callback):
    """Prints the scores and the paths of the run's files when it ends."""

    def __init__(
        self, files: RunFiles, scoring: Scoring, checkpoints: Checkpoints | None, fine_tuning: FineTuning | None
    ) -> None:
        self.files, self.scoring, self.checkpoints, self.fine_tuning = files, scoring, checkpoints, fine_tuning

    def _breakdown(self) -> list[str]:
        """Pitch F1 before and after fine-tuning, or else for each of several sources."""
        history = self.fine_tuning.pitch_f1 if self.fine_tuning else {}
        if self.checkpoints and 0 in history and (step := self.checkpoints.best_step) in history:
            before, after = history[0], history[step]
            change = {name: after[name] - before[name] for name in before}
            table = score_table({"before": before, f"after (step {step})": after, "change": change}, "pitch_f1")
            return [table, *([] if step else ["No step did better, so best.ckpt holds the starting weights."]), ""]
        by_source = {name: own["pitch_f1"] for name, own in self.scoring.by_source.items() if "pitch_f1" in own}
        return [score_table({"pitch_f1": by_source}, "source"), ""] if len(by_source) > 1 else []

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
        lines += self._breakdown()
        lines += [f"{name + ':':<10}{path}" for name, path in paths.items() if path.exists()]
        print("\n".join(lines), flush=True)
