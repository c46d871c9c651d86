"""For the benchmarks of tracking: a recording of any length, and what a whole process costs."""

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    peak_mb: float


def sung_second(sample_rate: int) -> np.ndarray:
    """A harmonic tone that swings between 180 and 260 Hz, and joins up with itself."""
    time = np.arange(sample_rate) / sample_rate
    phase = 2 * np.pi * 220 * time - 40 * np.cos(2 * np.pi * time)
    return (0.2 * sum(np.sin(n * phase) / n for n in range(1, 8))).astype(np.float32)


def write_singing(path: Path, seconds: int, sample_rate: int, channels: int) -> None:
    second = np.repeat((sung_second(sample_rate) * 2**15).astype(np.int16)[:, None], channels, axis=1)
    with soundfile.SoundFile(path, "w", sample_rate, channels, "PCM_16") as file:
        for _ in range(seconds):
            file.write(second)


def run_measured(command: list[str | Path], scratch: Path) -> Cost:
    """Run `command` to its end, with pitchlab's cache under `scratch`. Needs a Unix system."""
    start = time.perf_counter()
    with subprocess.Popen(command, env=os.environ | {"PITCHLAB_CACHE": str(scratch / "cache")}) as process:
        _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    if status:
        raise SystemExit(f"failed: {command}")
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Cost(seconds, usage.ru_utime + usage.ru_stime, peak_bytes / 1e6)
