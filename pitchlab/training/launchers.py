"""Processes that torchrun or Slurm's srun has started: how many there are, and how Lightning is to join them."""

import os
import re
from dataclasses import dataclass
from typing import Any

from lightning import Trainer
from lightning.pytorch.plugins.environments import (
    ClusterEnvironment,
    LightningEnvironment,
    SLURMEnvironment,
    TorchElasticEnvironment,
)

from pitchlab.errors import PitchlabError

# Slurm numbers the steps of srun from 0, and gives its own (batch, interactive) the highest 32-bit numbers.
_FIRST_RESERVED_STEP = 0xFFFFFFF0
# Below the ports that Linux hands out to other programs.
_PORTS = range(15_000, 32_000)
_PORTS_A_JOB = 101


@dataclass(frozen=True)
class Launcher:
    """A program that has started one process for each of `devices` on each of `nodes`."""

    name: str
    devices: int
    nodes: int

    @property
    def trainer_defaults(self) -> dict[str, int]:
        return {"devices": self.devices, "num_nodes": self.nodes}

    def trainer_arguments(self, devices: int | str | list[int], num_nodes: int) -> dict[str, Any]:
        """The given values with `auto` settled. Those that are meant for other processes than these are refused."""
        count = _device_count(devices)
        for option, given, agrees in (
            ("devices", devices, count in (None, self.devices)),
            ("num_nodes", num_nodes, num_nodes == self.nodes),
        ):
            if not agrees:
                raise PitchlabError(
                    f"--trainer.{option} is {given}, but {self.name} started processes for {self.devices} device(s) "
                    f"on {self.nodes} node(s). Set it to {self.trainer_defaults[option]}, or launch to match it."
                )
        return {"devices": self.devices if count is None else devices, "num_nodes": num_nodes}


def _device_count(devices: int | str | list[int]) -> int | None:
    """How many devices a value of `--trainer.devices` names; None if it leaves that open."""
    if isinstance(devices, list):
        return len(devices)
    text = str(devices)
    if "," in text:
        return len([index for index in text.split(",") if index.strip()])
    return int(text) if text.isdecimal() else None


def _started_by_srun() -> bool:
    """A batch script and an interactive shell have most of a task's variables too, but are one process."""
    if "SLURM_NTASKS" not in os.environ or "SLURM_PROCID" not in os.environ:
        return False
    job_name, step = os.environ.get("SLURM_JOB_NAME"), os.environ.get("SLURM_STEP_ID", "")
    if not step.isdecimal():
        return os.environ.get("ENVIRONMENT") != "BATCH" and job_name not in ("bash", "interactive")
    is_shell = job_name == "bash" and "SLURM_PTY_PORT" in os.environ
    return int(step) < _FIRST_RESERVED_STEP and not is_shell


def _uneven(name: str, option: str) -> PitchlabError:
    return PitchlabError(f"{name} started more processes on some nodes than on others. Give all the same {option}.")


def find_launcher() -> Launcher | None:
    """What started this process, if it also started the others of the run. A lone task of srun starts its own."""
    if "TORCHELASTIC_RUN_ID" in os.environ:
        processes, devices = int(os.environ["WORLD_SIZE"]), int(os.environ["LOCAL_WORLD_SIZE"])
        nodes = int(os.environ.get("GROUP_WORLD_SIZE", processes // devices))
        if devices * nodes != processes:
            raise _uneven("torchrun", "--nproc_per_node")
        return Launcher("torchrun", devices, nodes)
    if _started_by_srun() and (processes := int(os.environ["SLURM_NTASKS"])) > 1:
        nodes = int(os.environ.get("SLURM_STEP_NUM_NODES") or os.environ.get("SLURM_NNODES", "1"))
        # Slurm writes equal counts as "4(x2)", and others as "5,3".
        if processes % nodes or "," in os.environ.get("SLURM_STEP_TASKS_PER_NODE", ""):
            raise _uneven("srun", "--ntasks-per-node")
        return Launcher("srun", processes // nodes, nodes)
    return None


def _set_meeting_point() -> None:
    """Lightning would take the job's first node, where a step may have no task, and one port for all its steps."""
    if nodes := os.environ.get("SLURM_STEP_NODELIST"):  # such as "gpu[07-09,12],big1"
        os.environ.setdefault("MASTER_ADDR", re.sub(r"\[(\d+)[^]]*]", r"\1", nodes).split(",")[0])
    job, step = (int(os.environ.get(name) or 0) for name in ("SLURM_JOB_ID", "SLURM_STEP_ID"))
    os.environ.setdefault("MASTER_PORT", str(_PORTS[(job * _PORTS_A_JOB + step) % len(_PORTS)]))


def cluster_environment() -> ClusterEnvironment | None:
    """Lightning's plugin for the way this process was started; None where its own choice is right."""
    launcher = find_launcher()
    if launcher is None:
        # Lightning would take any process of a Slurm job for a task of srun, and wait for the others.
        return LightningEnvironment() if "SLURM_NTASKS" in os.environ else None
    if launcher.name == "torchrun":
        return TorchElasticEnvironment()
    # Lightning insists on these. After `srun --ntasks` they are missing, or are those of the whole allocation.
    os.environ.update(SLURM_NTASKS_PER_NODE=str(launcher.devices), SLURM_NNODES=str(launcher.nodes))
    _set_meeting_point()
    return SLURMEnvironment(auto_requeue=False)  # Its requeueing shares one checkpoint among all runs of a root.


def check_nodes_can_meet(trainer: Trainer) -> None:
    """Refuse to wait for nodes that nothing will start."""
    environment = getattr(trainer.strategy, "cluster_environment", None)
    if trainer.num_nodes > 1 and isinstance(environment, LightningEnvironment) and "MASTER_ADDR" not in os.environ:
        raise PitchlabError(
            f"--trainer.num_nodes is {trainer.num_nodes}, but no launcher started this process. Start it with srun "
            "or torchrun, or set --trainer.num_nodes 1."
        )


def unused_tasks_warning(trainer: Trainer) -> str | None:
    tasks = int(os.environ.get("SLURM_NTASKS", 1))
    if find_launcher() is None and tasks > trainer.world_size:
        return f"this Slurm job has {tasks} tasks, and the run uses {trainer.world_size}. Put srun before the command."
    return None
