"""Carrying out one `fit`, `validate`, `test` or `predict`."""

import logging
import shlex
import sys
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from pitchlab.training.callbacks.checkpoints import Stopped
from pitchlab.training.cli import TrainingCLI
from pitchlab.training.config.arguments import read_request
from pitchlab.training.hardware import tuned_processor
from pitchlab.training.requeueing import requeue, requeue_signal

# Lightning's advice on matters that are settled here on purpose.
_SETTLED = (
    ".*does not have many workers",
    ".*It is recommended to use `self.log.*sync_dist=True",
    ".*Found .* module\\(s\\) in eval mode",
    ".*Please add the following callbacks: ..WandbRun..\\.",
    ".*predict returned None",
    ".*but have no logger configured",
    ".*dataloader is not resumable",
    ".*isinstance\\(treespec, LeafSpec\\)",
)


@contextmanager
def quiet_lightning() -> Iterator[None]:
    with warnings.catch_warnings(), ExitStack() as on_exit:
        for pattern in _SETTLED:
            warnings.filterwarnings("ignore", pattern)
        for logger in map(logging.getLogger, ("lightning.pytorch", "lightning.fabric")):
            on_exit.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.WARNING)
        yield


def run_command(command: str, arguments: list[str]) -> int:
    """The exit status, which is 128 plus the signal's number if training was stopped by one."""
    with quiet_lightning(), tuned_processor():
        cli = TrainingCLI(read_request(command, arguments))
        try:
            cli.run()
        except Stopped as stop:
            if not cli.trainer.is_global_zero:
                return 0  # A launcher kills the first process as soon as another fails.
            last, step = shlex.quote(str(cli.files.folder.last)), cli.trainer.global_step
            settings = cli.datamodule.settings
            has_own_code = any(isinstance(entry, dict) for entry in (*settings.noise, *settings.transforms))
            config = f" --config {shlex.quote(str(cli.files.folder.config))}" if has_own_code else ""
            print(f"Stopped after step {step}. To continue: pitchlab fit --ckpt_path {last}{config}", file=sys.stderr)
            if stop.signal_number == requeue_signal():
                print("Requeueing the job, which will continue this run by itself.", file=sys.stderr, flush=True)
                requeue()
            return stop.exit_status
    return 0
