"""`pitchlab track` on many short files: a first pass, a second that finds all done, and a pass on two Dask workers.

Fails unless the second pass takes under a fifth of the first's time, and the Dask workers reach 0.8 of the speed of
two local threads. Each time is that of the whole command. The cluster is started beforehand, on 127.0.0.1.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile
from distributed import Client, LocalCluster
from processes import run_measured

from pitchlab.data.synthetic.voices import generate_voice

SAMPLE_RATE = 16_000
WORKERS = 2


def write_corpus(folder: Path, count: int, seconds: float) -> None:
    """Different stretches of a built-in voice, a hundred to a speaker's folder."""
    rng, length = np.random.default_rng(0), round(seconds * SAMPLE_RATE)
    voice = generate_voice(rng, 10 + seconds, SAMPLE_RATE)[0]
    for index, start in enumerate(rng.integers(len(voice) - length, size=count)):
        (speaker := folder / f"speaker{index // 100}").mkdir(parents=True, exist_ok=True)
        soundfile.write(speaker / f"{index}.wav", voice[start : start + length], SAMPLE_RATE)


def results(folder: Path) -> dict[Path, bytes]:
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.f0.csv")}


def cluster_cpu_seconds(client: Client) -> float:
    """The scheduler runs in this process."""
    return time.process_time() + sum(client.run(time.process_time).values())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", type=int, default=3000)
    parser.add_argument("--seconds", type=float, default=4, help="of each file")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_corpus(folder / "audio", options.files, options.seconds)
        track = [sys.executable, "-m", "pitchlab", "track", folder / "audio", "--output"]
        first, second = (run_measured([*track, folder / "local", "--threads", str(WORKERS)], folder) for _ in range(2))
        cluster = LocalCluster(
            n_workers=WORKERS,
            threads_per_worker=1,
            host="127.0.0.1",
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        )
        with cluster, Client(cluster) as client:
            before = cluster_cpu_seconds(client)
            dask = run_measured([*track, folder / "dask", "--scheduler", cluster.scheduler_address], folder)
            dask_cpu_seconds = dask.cpu_seconds + cluster_cpu_seconds(client) - before
        local_results = results(folder / "local")
        are_equal = len(local_results) == options.files and local_results == results(folder / "dask")

    print(f"first pass: {first.seconds:.1f} s ({first.cpu_seconds:.1f} s of CPU)")
    print(f"second pass: {second.seconds:.1f} s ({second.cpu_seconds:.1f} s of CPU)")
    print(f"Dask: {dask.seconds:.1f} s ({dask_cpu_seconds:.1f} s of CPU, {dask.cpu_seconds:.1f} s in the client)")
    resumed, speed = second.seconds / first.seconds, first.seconds / dask.seconds
    print(f"the second pass takes {resumed:.2f} of the first's time (target: below 0.2)")
    print(f"Dask has {speed:.2f} of the local speed (target: 0.8 or more)")
    print("their results are equal" if are_equal else "their results DIFFER")
    return int(resumed >= 0.2 or speed < 0.8 or not are_equal)


if __name__ == "__main__":
    sys.exit(main())
