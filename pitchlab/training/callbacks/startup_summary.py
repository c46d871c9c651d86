"""What is checked and said before the first step."""

import sys
from typing import cast

import torch
from lightning import Callback, LightningModule, Trainer

from pitchlab.cores import cores_per_process
from pitchlab.data.examples import Stage
from pitchlab.data.module import PitchData
from pitchlab.errors import PitchlabError, logger
from pitchlab.models.base import PitchModel
from pitchlab.training.config.arguments import Request
from pitchlab.training.hardware import threads_per_process

_PRECISIONS = {"32-true": "float32", "bf16-mixed": "mixed bfloat16", "16-mixed": "mixed float16"}


def check_labels(model: PitchModel, data: PitchData, stage: str) -> None:
    if not data.has_labels and (stage == "test" or (stage != "predict" and model.needs_labels)):
        user = "a test" if stage == "test" else f"the method '{model.spec.method}'"
        raise PitchlabError(
            f"{user} needs pitch labels, and the data has a corpus without any: {data.describe()}. Make them "
            f"with --data.resynthesis world (exact) or --data.labels consensus (model-labelled). {data.labels_sought}"
        )


class StartupSummary(Callback):
    """Refuses data that cannot serve the command, shares out the cores, and prints the run's first lines."""

    def __init__(self, request: Request, recipe: str, warnings: list[str], chooses_threads: bool) -> None:
        self.recipe, self.warnings, self.chooses_threads = recipe, warnings, chooses_threads
        self.checkpoint_path, checkpoint = request.checkpoint_path, request.checkpoint or {}
        self.first_step = checkpoint.get("global_step", 0)
        self.trained_on = checkpoint.get("pitchlab", {}).get("fingerprint")

    def _check(self, trainer: Trainer, model: PitchModel, data: PitchData, stage: str) -> None:
        check_labels(model, data, stage)
        if stage == "fit" and self.trained_on not in (None, data.fingerprint):
            raise PitchlabError(
                f"{self.checkpoint_path}: was trained on other data (fingerprint {self.trained_on}, now "
                f"{data.fingerprint}). Either the data has changed, or the run began in release 0.1.0, which let "
                "training speakers into validation. Start a new run from its weights with --model.init_from."
            )
        clips = len(data.examples(Stage.VALIDATE if stage in ("fit", "validate") else Stage.TEST).whole_clips)
        if clips < trainer.world_size and (stage != "fit" or trainer.limit_val_batches):
            raise PitchlabError(
                f"{trainer.world_size} processes cannot share {clips} clips to score. Lower --trainer.devices, or "
                "give more clips (--data.val_clips, --data.val_corpus)."
            )

    def _lines(self, trainer: Trainer, model: PitchModel, data: PitchData, stage: str) -> dict[str, str | None]:
        device, threads = trainer.strategy.root_device, torch.get_num_threads()
        where = torch.cuda.get_device_name(device) if device.type == "cuda" else device.type
        where += f" × {trainer.world_size} processes" if trainer.world_size > 1 else ""
        precision = _PRECISIONS.get(trainer.precision, trainer.precision) if stage == "fit" else "float32"
        weights = self.checkpoint_path or model.init_from
        lines = {
            "recipe": self.recipe,
            "model": f"{model.spec.method}, {sum(each.numel() for each in model.parameters()):,} parameters",
            "weights": weights and f"{weights}" + (f", step {self.first_step}" if self.first_step else ""),
            "device": f"{where}, {threads} thread{'s' if threads > 1 else ''}, {precision}",
            "data": data.describe(),
        }
        if stage == "fit":
            batch = f"{data.batch_seconds:g} s" if data.batch_seconds else f"{data.batch_size} examples"
            parts = data.accumulated_batches * trainer.world_size if data.micro_batches else 1
            if (batches := trainer.world_size * trainer.accumulate_grad_batches // parts) > 1:
                batch = f"{batches} × {batch}"
            batch += f", in {parts} micro-batches" if parts > 1 else ""
            steps = f"{trainer.max_steps:,}" if trainer.max_steps >= 0 else "no limit to the"
            lines["data"] = f"{lines['data']}; fingerprint {data.fingerprint}"
            lines["training"] = f"{steps} steps of {batch}"
        return lines

    def setup(self, trainer: Trainer, pl_module: LightningModule, stage: str) -> None:
        model, data = cast(PitchModel, pl_module), trainer.datamodule  # type: ignore[attr-defined]
        self._check(trainer, model, data, stage)
        if stage == "fit" and self.first_step >= trainer.max_steps > 0:
            self.warnings.append("this run has already taken all its steps. Raise --trainer.max_steps to go on.")
        if self.chooses_threads:
            workers = data.num_workers if stage == "fit" else 0
            torch.set_num_threads(threads_per_process(cores_per_process(trainer.num_devices), 1, workers))
        if trainer.is_global_zero:
            lines = [
                f"{name + ':':<10}{text}" for name, text in self._lines(trainer, model, data, stage).items() if text
            ]
            print("\n".join(lines), file=sys.stderr, flush=True)
            for warning in (*data.warnings, *self.warnings):
                logger.warning(warning)
