"""Where a run keeps its config, metrics and checkpoints."""

import csv
import io
from argparse import Namespace
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any, Self, cast

from lightning import Callback, LightningModule, Trainer
from lightning.pytorch.loggers import Logger
from lightning.pytorch.utilities import rank_zero_only

from pitchlab.files import write_text


@dataclass(frozen=True)
class RunFolder:
    """The paths of one run's files."""

    path: Path

    @classmethod
    def create(cls, root: Path, stem: str) -> Self:
        """A new folder `STEM-N`. Runs that start at the same moment still get one each."""
        root.mkdir(parents=True, exist_ok=True)
        numbers = (path.name.removeprefix(f"{stem}-") for path in root.iterdir() if path.name.startswith(f"{stem}-"))
        candidates = count(max((int(number) for number in numbers if number.isdecimal()), default=0) + 1)
        while True:
            try:
                (path := root / f"{stem}-{next(candidates)}").mkdir()
            except FileExistsError:
                continue
            return cls(path)

    @classmethod
    def holding(cls, checkpoint: Path) -> Self | None:
        """The run folder that a checkpoint lies in, if any."""
        folder = cls(checkpoint.absolute().parent.parent)
        return folder if checkpoint.absolute().parent.name == "checkpoints" and folder.config.is_file() else None

    @property
    def config(self) -> Path:
        return self.path / "config.yaml"

    @property
    def metrics(self) -> Path:
        return self.path / "metrics.csv"

    @property
    def slurm_job(self) -> Path:
        """Says which Slurm job trained the run last."""
        return self.path / "slurm_job.txt"

    @property
    def last(self) -> Path:
        return self.path / "checkpoints" / "last.ckpt"

    @property
    def best(self) -> Path:
        return self.path / "checkpoints" / "best.ckpt"


class MetricsFile(Logger):
    """metrics.csv. Lightning's CSVLogger would delete the rows of a run that is being continued."""

    def __init__(self, path: Path, first_step: int = 0) -> None:
        """Rows after `first_step` are dropped: the checkpoint is older than they are, so they will come again."""
        super().__init__()
        self.path, self.first_step = path, first_step
        self._columns: list[str] = []

    @property
    def name(self) -> str:
        return self.path.parent.name

    @property
    def version(self) -> str:
        return ""

    @property
    def log_dir(self) -> str:
        return str(self.path.parent)

    @property
    def save_dir(self) -> str:
        return self.log_dir

    def log_hyperparams(self, params: dict[str, Any] | Namespace, *args: Any, **kwargs: Any) -> None:
        """They are in config.yaml."""

    def _rows(self) -> list[dict[str, Any]]:
        if not self.path.is_file():
            return []
        with self.path.open(newline="", encoding="utf-8") as file:
            return [row for row in csv.DictReader(file) if None not in (*row, *row.values())]

    @rank_zero_only
    def log_metrics(self, metrics: Mapping[str, float], step: int | None = None) -> None:
        row = {"step": step or 0} | {name: f"{float(value):.8g}" for name, value in metrics.items() if name != "epoch"}
        if set(row) <= set(self._columns):
            with self.path.open("a", newline="", encoding="utf-8") as file:
                csv.DictWriter(file, self._columns).writerow(row)
            return
        rows = [old for old in self._rows() if self._columns or 0 < int(old["step"]) <= self.first_step] + [row]
        self._columns = list(dict.fromkeys([*rows[0], *self._columns, *row]))
        writer = csv.DictWriter(text := io.StringIO(), self._columns)
        writer.writeheader()
        writer.writerows(rows)
        write_text(self.path, text.getvalue())


@dataclass(eq=False)
class RunFiles(Callback):
    """Makes the run's folder once the data has been opened, so that a mistyped corpus leaves nothing behind."""

    stem: str
    chosen: RunFolder | None
    config_text: str
    first_step: int
    logs: bool
    job_mark: str | None = None
    folder: RunFolder = field(init=False, repr=False)

    def setup(self, trainer: Trainer, pl_module: LightningModule, stage: str) -> None:
        folder = None
        if trainer.is_global_zero:
            folder = self.chosen or RunFolder.create(Path(trainer.default_root_dir), self.stem)
            write_text(folder.config, self.config_text)
            if self.job_mark is not None:
                write_text(folder.slurm_job, self.job_mark)
        self.folder = cast(RunFolder, trainer.strategy.broadcast(folder))
        if self.logs:
            trainer.loggers = [MetricsFile(self.folder.metrics, self.first_step), *trainer.loggers]
