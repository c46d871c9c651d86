"""`pitchlab fit`, `validate`, `test` and `predict`."""

import logging
import shlex
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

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
def _quiet_lightning() -> Iterator[None]:
    loggers = [logging.getLogger(name) for name in ("lightning.pytorch", "lightning.fabric")]
    levels = [logger.level for logger in loggers]
    with warnings.catch_warnings():
        for pattern in _SETTLED:
            warnings.filterwarnings("ignore", pattern)
        for logger in loggers:
            logger.setLevel(logging.WARNING)
        try:
            yield
        finally:
            for logger, level in zip(loggers, levels, strict=True):
                logger.setLevel(level)


def main(command: str, arguments: list[str]) -> int:
    from pitchlab.training.arguments import read_request
    from pitchlab.training.checkpoints import Stopped
    from pitchlab.training.cli import TrainingCLI
    from pitchlab.training.hardware import tuned_processor

    if str(Path.cwd()) not in sys.path:  # As under `python -m pitchlab`, a recipe may name a module in this folder.
        sys.path.append(str(Path.cwd()))
    with _quiet_lightning(), tuned_processor():
        cli = TrainingCLI(read_request(command, arguments))
        try:
            cli.run()
        except Stopped as stop:
            if cli.trainer.is_global_zero:
                last = shlex.quote(str(cli.files.folder.last))
                step = cli.trainer.global_step
                print(f"Stopped after step {step}. To continue: pitchlab fit --ckpt_path {last}", file=sys.stderr)
            return stop.exit_status
    return 0
