"""Every use of a private part of Lightning or jsonargparse, each with the reason that no public way serves.

pyproject.toml bounds both libraries to the versions on which tests/training/test_private_hooks.py passes.
"""

from argparse import ArgumentParser
from collections.abc import Callable
from typing import Any

from lightning import Trainer


def batches_finished(trainer: Trainer) -> int:
    """Training batches before the current one, across resumes. `global_step` counts optimiser steps instead."""
    return trainer.fit_loop.total_batch_idx


def recount_batches(checkpoint: dict[str, Any], batches_a_step: int) -> None:
    """Let a run go on with another number of batches a step. Lightning steps and validates by its count of batches."""
    progress = checkpoint["loops"]["fit_loop"]["epoch_loop.batch_progress"]
    if progress["current"] == progress["total"]:  # Else the user has set a length for epochs.
        shift = checkpoint["global_step"] * batches_a_step - progress["total"]["ready"]
        for scope in ("total", "current"):
            progress[scope] = {name: count + shift for name, count in progress[scope].items()}


def is_accumulating(trainer: Trainer) -> bool:
    """Whether the current batch only adds to the gradient. No hook's arguments say so."""
    return trainer.fit_loop._should_accumulate()


def logs_this_step(trainer: Trainer) -> bool:
    """Whether the loggers get this step's row. Lightning decides by a step count of its own."""
    return trainer._logger_connector.should_update_logs


def flush_step_metrics(trainer: Trainer) -> None:
    """Write this step's row now. Lightning does so after `on_train_batch_end`, too late for a hook that raises."""
    trainer._logger_connector.update_train_step_metrics()


def call_around_fetch(trainer: Trainer, before: Callable[[], None], after: Callable[[], None]) -> None:
    """Have the loop call these around its wait for each training batch. The public hooks also enclose logging."""
    loop = trainer.fit_loop.epoch_loop
    start_profiler, stop_profiler = loop._on_before_fetch, loop._on_after_fetch

    def before_fetch() -> None:
        start_profiler()
        before()

    def after_fetch() -> None:
        after()
        stop_profiler()

    vars(loop).update(_on_before_fetch=before_fetch, _on_after_fetch=after_fetch)


def drop_sigterm_broadcast(trainer: Trainer) -> None:
    """Stop the processes from asking each other about SIGTERM before every batch, which waits for the GPU."""
    vars(trainer.fit_loop.epoch_loop).update(_broadcast_sigterm_tensor=lambda: None)


def ignore_hpc_checkpoints(trainer: Trainer) -> None:
    """Make `ckpt_path=None` mean no checkpoint. Under Slurm it means any `hpc_ckpt_N.ckpt` in the root."""
    trainer._checkpoint_connector._user_managed = True


def option_names(parser: ArgumentParser) -> list[str]:
    """Every flag of a parser, dashes included. Neither argparse nor jsonargparse lists them in public."""
    return [name for action in parser._actions for name in action.option_strings]
