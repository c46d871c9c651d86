"""`fit`, `validate`, `test` and `predict`: the Lightning CLI, with everything that a recipe need not say."""

import json
import os
from functools import cached_property
from pathlib import Path
from typing import Any

import yaml
from jsonargparse import set_parsing_settings
from lightning import Callback, Trainer
from lightning.pytorch.callbacks import Checkpoint
from lightning.pytorch.cli import LightningArgumentParser, LightningCLI
from lightning.pytorch.plugins.environments import ClusterEnvironment
from lightning.pytorch.utilities.exceptions import MisconfigurationException
from omegaconf.errors import OmegaConfBaseException

from pitchlab.data.module import PitchData
from pitchlab.data.partition import MAIN_SOURCE
from pitchlab.data.unseen import TrainedModel
from pitchlab.errors import PitchlabError
from pitchlab.models.base import PitchModel
from pitchlab.models.checkpoints import find_weights
from pitchlab.training.callbacks.checkpoints import Checkpoints, WholeCheckpointIO
from pitchlab.training.callbacks.data_wait import DataWait
from pitchlab.training.callbacks.final_summary import FinalSummary
from pitchlab.training.callbacks.fine_tuning import FineTuning, FineTuningOptions
from pitchlab.training.callbacks.predictions import Predictions, check_predictions_folder
from pitchlab.training.callbacks.progress import Progress, Throughput
from pitchlab.training.callbacks.randomness import SeedEachStep
from pitchlab.training.callbacks.received import ReceivedExamples
from pitchlab.training.callbacks.scoring import Scoring
from pitchlab.training.callbacks.startup_summary import StartupSummary
from pitchlab.training.callbacks.threshold import ThresholdTuning
from pitchlab.training.callbacks.wandb_logging import WandbOptions, WandbRun
from pitchlab.training.config.arguments import DEFAULT_ROOT, Request, folder_stem, import_method, option_value
from pitchlab.training.config.recipes import FIXED_THRESHOLD, as_yaml, flattened, merged
from pitchlab.training.config.run_settings import settings_to_store, stored_settings
from pitchlab.training.config.spelling import OneLineParser, check_spelling
from pitchlab.training.hardware import has_bfloat16
from pitchlab.training.launchers import check_nodes_can_meet, cluster_environment, unused_tasks_warning
from pitchlab.training.private_hooks import ignore_hpc_checkpoints
from pitchlab.training.run_folder import RunFiles, RunFolder
from pitchlab.training.starting_weights import start_from

_TRAINER_DEFAULTS = {
    "default_root_dir": DEFAULT_ROOT,
    "devices": 1,
    "max_steps": 1000,
    "val_check_interval": 250,
    "check_val_every_n_epoch": None,
    "log_every_n_steps": 10,
    "num_sanity_val_steps": 0,
    "use_distributed_sampler": False,  # PitchData deals out the examples itself.
    "enable_model_summary": False,
    "enable_autolog_hparams": False,
}


def _asks_for_help(options: list[str]) -> bool:
    flags = [word.partition("=")[0] for word in options]
    return any(flag in ("-h", "--help") or ".help" in flag for flag in flags)


class TrainingCLI(LightningCLI):
    """Parses a request and builds its model, data and trainer; `run` then carries it out."""

    parser: OneLineParser

    def __init__(self, request: Request) -> None:
        self.request = request
        self.warnings: list[str] = []
        self.starts_from_weights = self.has_grown = False
        if _asks_for_help(request.options):  # The data options' help is slow to collect.
            set_parsing_settings(docstring_parse_attribute_docstrings=True)
        super().__init__(
            PitchModel,
            PitchData,
            subclass_mode_model=True,
            save_config_callback=None,
            trainer_defaults=_TRAINER_DEFAULTS,
            seed_everything_default=0,
            parser_class=OneLineParser,
            parser_kwargs={"prog": f"pitchlab {request.command}", "parser_mode": "omegaconf+", "allow_abbrev": False},
            run=False,
            auto_configure_optimizers=False,
            load_from_checkpoint_support=False,
        )

    def add_arguments_to_parser(self, parser: LightningArgumentParser) -> None:
        add = parser.add_argument
        add("--ckpt_path", type=str | None, help="A checkpoint or run folder to continue or to use; or `last`.")
        add("--run_name", type=str | None, help="The run's folder under the root. Default: the recipe and a number.")
        add("--recipe", type=str | None, help="What the run's first line calls the recipe. Set from --config.")
        add("--wandb", type=WandbOptions)
        add("--fine_tuning", type=FineTuningOptions)
        if self.request.command == "test":
            add("--include-trained", action="store_true", help="Also score the clips that the model has trained on.")
        if self.request.command == "predict":
            add("--output", type=str | None, help="The folder for the contour files. Default: contours/ in the run's.")

    def parse_arguments(self, parser: LightningArgumentParser, args: Any) -> None:
        config, options = self.request.config, self.request.options
        named = option_value(options, "--model", "--model.class_path") or config.get("model", {}).get("class_path")
        if not _asks_for_help(options):
            if not named:
                raise PitchlabError("no method was named. Give --config (such as slash.yaml) or --ckpt_path.")
            check_spelling(parser, config, options, import_method(named))
        if named:
            config = merged({"model": {"class_path": named}}, config)
        if option_value(options, "--model.voicing_threshold", "--model.init_args.voicing_threshold") is not None:
            config = merged(config, FIXED_THRESHOLD)
        try:
            self.config = parser.parse_args([f"--config={json.dumps(config, ensure_ascii=False)}", *options])
        except OmegaConfBaseException as error:
            raise PitchlabError(f"{error.full_key}: {str(error).splitlines()[0]}. Correct its ${{...}}.") from error

    def instantiate_classes(self) -> None:
        self.config_init = self.parser.build(self.config)
        self.model, self.datamodule = self.config_init.model, self.config_init.data
        request = self.request
        if request.checkpoint is not None and request.checkpoint_path is not None:
            self.model.load_weights(request.checkpoint, request.checkpoint_path)
        elif self.model.init_from is not None:
            start = start_from(find_weights(self.model.init_from), self.model, self.config, self.parser, request)
            self.model, self.config, self.has_grown = start
            self.starts_from_weights = request.command == "fit"
        elif request.command != "fit":
            self.warnings.append("the model is untrained. Give its weights with --ckpt_path.")
        if request.command == "test" and not self.config.include_trained:
            self.datamodule.splits.tested_model = self._trained_model()
        if request.command == "fit" and request.checkpoint is not None:
            self.model.optimization.check_continues(request.checkpoint["pitchlab"]["arguments"])
        try:
            self.trainer = self.instantiate_trainer()
        except PitchlabError:
            raise
        except (MisconfigurationException, ValueError) as error:
            raise PitchlabError(f"--trainer: {' '.join(str(error).split())}") from error

    def _trained_model(self) -> TrainedModel:
        checkpoint, path = self.request.checkpoint, self.request.checkpoint_path
        data = stored_settings(checkpoint, path)["data"] if checkpoint and path else {}
        return TrainedModel(self.model.provenance, data.get("corpus"), data.get("split"))

    @cached_property
    def resolved(self) -> dict[str, Any]:
        """Every setting as plain values. Given as --config, it starts the same run anew."""
        config = yaml.safe_load(self.parser.dump(self.config, skip_unset=False))
        used = None if self.request.command == "fit" else self.request.checkpoint_path
        config.pop("output", None)
        if not config.get("include_trained"):  # Only `test` has this key, and the other commands would refuse it.
            config.pop("include_trained", None)
        return config | {"run_name": None, "ckpt_path": used and str(used.absolute())}

    def _chosen_folder(self, root: Path) -> tuple[RunFolder | None, bool]:
        """The folder that was named or is being continued, if any, and whether it is being continued."""
        name, path = self.config.run_name, self.request.checkpoint_path
        named = RunFolder(root / name) if name else None
        own = RunFolder.holding(path) if path and path.name == "last.ckpt" and self.request.command == "fit" else None
        if own and own.path.resolve() == (named.path if named else root / own.path.name).resolve():
            return own, True
        return named, False

    def _callbacks(self, root: Path, logs: bool, shows_progress: bool) -> list[Callback]:
        command, config, checkpoint = self.request.command, self.config, self.request.checkpoint or {}
        chosen, continued = self._chosen_folder(root)
        stem = folder_stem(config.recipe, self.model.family) + ("" if command == "fit" else f"-{command}")
        text = as_yaml(self.resolved)
        first_step = checkpoint["global_step"] if continued else 0
        self.files = files = RunFiles(stem, chosen, text, first_step, logs, self.request.job_mark, continued)
        summary = StartupSummary(
            self.request, config.recipe or "none", self.warnings, "OMP_NUM_THREADS" not in os.environ
        )
        is_fine_tuning = self.starts_from_weights or FineTuning.__qualname__ in checkpoint.get("callbacks", {})
        self.scoring = Scoring(MAIN_SOURCE if is_fine_tuning else None)
        callbacks: list[Callback] = [summary, files, self.scoring]
        if shows_progress:
            callbacks.append(Progress(self.scoring))
        checkpoints = fine_tuning = None
        if command == "fit":
            checkpoints = Checkpoints(files, self.scoring, settings_to_store(self.resolved), self.starts_from_weights)
            if is_fine_tuning:  # New layers have nothing to keep, and must be free to learn.
                fine_tuning = FineTuning(self.scoring, self.config_init.fine_tuning.protect and not self.has_grown)
            callbacks += [SeedEachStep(int(config.seed_everything)), Throughput(), DataWait()]
            callbacks += [ThresholdTuning(fine_tuning), *flattened(fine_tuning), checkpoints]
        if command == "predict":
            if output := Path(config.output).expanduser() if config.output else None:
                check_predictions_folder(output, [config.data.corpus, config.data.val_corpus])
            callbacks.append(Predictions(files, output))
        callbacks.append(FinalSummary(files, self.scoring, checkpoints, fine_tuning))
        if logs and self.config_init.wandb.enabled and command != "predict":  # Last, so that no score waits for it.
            run_id = checkpoint["callbacks"].get(WandbRun.__qualname__, {}).get("run_id") if continued else None
            callbacks.append(WandbRun(self.config_init.wandb, files, dict(self.resolved), run_id))
        return callbacks

    def _precision(self, given: Any, accelerator: object) -> Any:
        native = has_bfloat16(accelerator)
        if given is None:
            return "bf16-mixed" if native and self.request.command == "fit" else "32-true"
        if str(given).startswith("bf16") and not native:
            self.warnings.append("this device only emulates bfloat16, slowly. Leave out --trainer.precision.")
        return given

    def instantiate_trainer(self, **kwargs: Any) -> Trainer:
        given = dict(self.config_init.trainer.items())
        if self.request.launcher is not None:
            given |= self.request.launcher.trainer_arguments(given["devices"], given["num_nodes"])
        if not isinstance(interval := given["val_check_interval"], str | dict):
            if not isinstance(interval, int | float) or interval < 1 or interval % 1:
                raise PitchlabError(f"--trainer.val_check_interval is {interval}. Give a number of steps, 1 or more.")
            # Lightning counts batches; in steps, no checkpoint falls between accumulated batches.
            given["val_check_interval"] = int(interval) * given["accumulate_grad_batches"]
        if self.starts_from_weights:
            given["num_sanity_val_steps"] = -1  # A whole validation before the first step.
        if given["max_epochs"] not in (None, -1) and given["limit_train_batches"] is None:
            self.warnings.append("examples are endless, so --trainer.max_epochs does nothing. Set --trainer.max_steps.")
        root = Path(given["default_root_dir"] or DEFAULT_ROOT).expanduser()
        own_logger = given["logger"] not in (None, True, False)
        callbacks = self._callbacks(root, given["logger"] is not False, given["enable_progress_bar"] is not False)
        first_callbacks = [ReceivedExamples()] if self.request.command == "fit" else []
        plugins = [*flattened(given["plugins"]), WholeCheckpointIO()]
        if not any(isinstance(each, ClusterEnvironment) for each in plugins):
            plugins += flattened(cluster_environment())
        settled = {
            "default_root_dir": root,
            "precision": self._precision(given["precision"], given["accelerator"]),
            "logger": given["logger"] if own_logger else False,
            "callbacks": [*first_callbacks, *flattened(given["callbacks"]), *callbacks],
            "plugins": plugins,
            "enable_checkpointing": any(isinstance(each, Checkpoint) for each in flattened(given["callbacks"])),
            "enable_progress_bar": False,
        }
        return Trainer(**given | settled | kwargs)

    def run(self) -> None:
        command, path = self.request.command, self.request.checkpoint_path
        if self.request.checkpoint is not None:
            self.request.checkpoint.clear()  # Lightning reads what it needs again.
        check_nodes_can_meet(self.trainer)
        self.warnings += flattened(unused_tasks_warning(self.trainer))
        if command != "fit" or path is None:
            ignore_hpc_checkpoints(self.trainer)
        if command == "fit":
            self.trainer.fit(self.model, datamodule=self.datamodule, ckpt_path=path, weights_only=True)
        elif command == "predict":
            self.trainer.predict(self.model, datamodule=self.datamodule, return_predictions=False)
        else:
            getattr(self.trainer, command)(self.model, datamodule=self.datamodule, verbose=False)
