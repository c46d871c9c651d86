"""Where a run keeps its config, metrics and checkpoints."""

import csv
import io
from argparse import Namespace
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any, Self

from filelock import BaseFileLock, FileLock, Timeout
from lightning import Callback, LightningModule, Trainer
from lightning.pytorch.loggers import Logger
from lightning.pytorch.utilities import rank_zero_only

from pitchlab.errors import PitchlabError
from pitchlab.files import write_text


class Diverged(PitchlabError):
    """Training ended because the weights were no longer finite."""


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
    def diverged(self) -> Path:
        """Exists if the run's latest attempt ended in `Diverged`, and holds the message."""
        return self.path / "diverged.txt"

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

    def rows(self) -> list[dict[str, Any]]:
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
        rows = self.rows()
        if not self._columns:
            rows = [old for old in rows if int(old["step"]) <= self.first_step] if self.first_step else []
        rows.append(row)
        self._columns = list(dict.fromkeys([*rows[0], *self._columns, *row]))
        writer = csv.DictWriter(text := io.StringIO(), self._columns)
        writer.writeheader()
        writer.writerows(rows)
        write_text(self.path, text.getvalue())


@dataclass(eq=False)
class RunFiles(Callback):
    """Makes the run's folder once the data has been opened, so that a mistyped corpus leaves nothing behind.

    The folder is locked until the command ends, so that no other command writes to it.
    """

    stem: str
    chosen: RunFolder | None
    config_text: str
    first_step: int
    logs: bool
    job_mark: str | None = None
    is_continued: bool = False
    folder: RunFolder = field(init=False, repr=False)
    _lock: BaseFileLock | None = field(default=None, init=False, repr=False)

    def _claim(self, root: Path) -> RunFolder:
        folder = self.chosen or RunFolder.create(root, self.stem)
        folder.path.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder.path / ".lock")
        try:
            lock.acquire(blocking=False)
        except Timeout:
            raise PitchlabError(
                f"{folder.path}: another process is using this run's folder. Wait for it, or change --run_name."
            ) from None
        self._lock = lock
        if not self.is_continued and any(folder.last.parent.glob("[!.]*.ckpt")):
            remedy = "Add --ckpt_path last" if folder.last.is_file() else "Move it away"
            raise PitchlabError(f"{folder.path}: holds a run already. {remedy}, or change --run_name.")
        folder.diverged.unlink(missing_ok=True)
        write_text(folder.config, self.config_text)
        if self.job_mark is not None:
            write_text(folder.slurm_job, self.job_mark)
        return folder

    def _release(self) -> None:
        if self._lock is not None:
            self._lock.release()
            self._lock = None

    def setup(self, trainer: Trainer, pl_module: LightningModule, stage: str) -> None:
        outcome: Any = None
        if trainer.is_global_zero:
            try:
                outcome = self._claim(Path(trainer.default_root_dir))
            except (PitchlabError, OSError) as error:  # The other processes must hear of it, or they wait for ever.
                outcome = error
        if isinstance(outcome := trainer.strategy.broadcast(outcome), Exception):
            raise outcome
        self.folder = outcome
        if self.logs:
            trainer.loggers = [MetricsFile(self.folder.metrics, self.first_step), *trainer.loggers]

    def teardown(self, trainer: Trainer, pl_module: LightningModule, stage: str) -> None:
        self._release()

    def on_exception(self, trainer: Trainer, pl_module: LightningModule, exception: BaseException) -> None:
        if isinstance(exception, Diverged):  # From every process, since the first to fail ends the others.
            write_text(self.folder.diverged, f"{exception}\n")
        self._release()
