"""How many cores there are to use."""

import os
from pathlib import Path


def available_cores() -> int:
    """The cores that this process may use, within a container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    try:
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
    except (OSError, ValueError):
        return cores
    return max(1, min(cores, quota // period))


def cores_per_process(local_processes: int) -> int:
    """The cores of one among `local_processes` training processes on this machine.

    Slurm usually binds each task to cores of its own, and those must not be divided again. Under torchrun, however,
    all the processes of a machine lie within one task.
    """
    cores, task_cores = available_cores(), os.environ.get("SLURM_CPUS_PER_TASK", "")
    is_slurm_task = os.environ.get("SLURM_NTASKS", "1") != "1" and "LOCAL_WORLD_SIZE" not in os.environ
    if is_slurm_task and task_cores.isdigit():
        return max(1, min(cores, int(task_cores)))
    return max(1, cores // local_processes)
