"""`predict`: one contour file a clip."""

from pathlib import Path
from typing import Any

from lightning import Callback, LightningModule, Trainer

from pitchlab.data.batch import Batch
from pitchlab.errors import PitchlabError
from pitchlab.tracking.formats import write_track
from pitchlab.training.run_folder import RunFiles


def check_predictions_folder(output: Path, corpora: list[str | None]) -> None:
    """A contour file is also a label file, so it must neither replace one nor come to pass for one."""
    for corpus in filter(None, corpora):
        if output.resolve().is_relative_to(Path(corpus).expanduser().resolve()):
            raise PitchlabError(
                f"--output {output} lies in the corpus, where contours would be read as its labels. Choose another."
            )
    if taken := next(output.rglob("*.f0.csv"), None):
        raise PitchlabError(f"--output {output} already holds {taken.name}, which may be labels. Choose a new folder.")


class Predictions(Callback):
    """Writes each clip's contour as CSV, under `output` or else in the run's folder."""

    def __init__(self, files: RunFiles, output: Path | None) -> None:
        self.files, self._output = files, output

    @property
    def output(self) -> Path:
        return self._output or self.files.folder.path / "contours"

    def on_predict_batch_end(
        self, trainer: Trainer, pl_module: LightningModule, outputs: Any, batch: Batch, *_: Any, **__: Any
    ) -> None:
        for name, track in zip(batch.names, outputs, strict=True):
            write_track(track, self.output / f"{name}.f0.csv", "csv")

    def teardown(self, trainer: Trainer, pl_module: LightningModule, stage: str) -> None:
        if trainer.is_global_zero:
            print(f"contours: {self.output}")
