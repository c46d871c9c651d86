"""The time and memory of a model's optimiser steps on a device, measured without a trainer or a run folder."""

import re
import sys
from pathlib import Path
from time import perf_counter
from typing import NamedTuple

import torch

from pitchlab.data.module import PitchData
from pitchlab.models.base import PitchModel
from pitchlab.training.hardware import tuned_processor


class StepCost(NamedTuple):
    seconds_per_step: float
    peak_bytes: int | None
    """On CUDA, the most that PyTorch reserved. Elsewhere, the whole process's peak, which Windows does not give."""
    data_wait_share: float


def measure_steps(
    model: PitchModel, data: PitchData, device: torch.device | str, steps: int = 1, bfloat16: bool = False
) -> StepCost:
    """Train `model` for `steps` optimiser steps, each with all its micro-batches, on one device.

    Of several steps, the first is not timed. Use a process of its own, since a process's peak memory never falls.
    """
    device = torch.device(device)
    model.to(device).train()
    optimizer = model.optimization.build(model.parameters(), steps)["optimizer"]
    # An optimiser makes its state in its first step, and every later one has to fit beside that.
    for weight in model.parameters():
        weight.grad = torch.zeros_like(weight)
    optimizer.step()

    with tuned_processor():
        batches = iter(data.train_dataloader())
        batch = next(batches)  # Starting the workers is no part of a step.
        for step in range(steps):
            if step <= 1:
                start, waited_seconds = _time_when_idle(device), 0.0
            optimizer.zero_grad()
            for _ in range(data.accumulated_batches):
                with torch.autocast(device.type, torch.bfloat16, enabled=bfloat16):
                    loss = model.losses(batch.to(device))["loss"] * batch.loss_weight / data.accumulated_batches
                loss.backward()
                asked = perf_counter()
                batch = next(batches)
                waited_seconds += perf_counter() - asked
            optimizer.step()
        seconds = _time_when_idle(device) - start
    return StepCost(seconds / max(steps - 1, 1), _peak_bytes(device), waited_seconds / seconds)


def _time_when_idle(device: torch.device) -> float:
    if device.type != "cpu":
        torch.accelerator.synchronize(device)
    return perf_counter()


def _peak_bytes(device: torch.device) -> int | None:
    if device.type == "cuda":
        return torch.cuda.max_memory_reserved(device)
    if sys.platform == "win32":
        return None
    if sys.platform == "linux":  # Its `ru_maxrss` would include the peak of the process that started this one.
        return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
