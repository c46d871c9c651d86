"""How fast one worker delivers mixtures, with and without audio in memory, and what a corpus ten times larger costs.

The loaders take turns, each in a process of its own, and are timed in processor seconds.
"""

import argparse
import multiprocessing
import os
import resource
import statistics
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

import pitchlab
from pitchlab.data.augment.rooms import simulated_room
from pitchlab.data.synthetic.instruments import generate_band
from pitchlab.data.synthetic.voices import generate_voice

RATE = 16_000
DISTINCT_CLIPS, COMPARED_CLIPS = 20, 100
WARM_UP_BATCHES, ROUNDS, BATCHES_A_ROUND = 15, 15, 2
MIXING = {"room_share": 1, "band_hz": (300, 3400), "band_share": 1, "speed_octaves": [-0.3, 0.3], "num_workers": 0}

_batches: Iterator[Any]


def write_material(root: Path) -> None:
    rng = np.random.default_rng(0)
    for folder in ("voices", "noise", "rooms"):
        (root / folder).mkdir()
    for index in range(DISTINCT_CLIPS):
        samples, labels = generate_voice(rng, 8, RATE)
        soundfile.write(root / "voices" / f"{index}.flac", samples, RATE)
        table = np.stack([labels.time, labels.f0_hz], axis=1)[::2]
        np.savetxt(root / "voices" / f"{index}.f0.csv", table, fmt="%.3f", delimiter=",")
        soundfile.write(root / "noise" / f"{index}.flac", 0.05 * generate_band(rng, 5, RATE), RATE)
        soundfile.write(root / "rooms" / f"{index}.flac", 0.9 * simulated_room(rng, RATE).response, RATE)


def link_corpus(root: Path, clip_count: int) -> Path:
    corpus = Path(tempfile.mkdtemp(dir=root))
    for index in range(clip_count):
        for suffix in (".flac", ".f0.csv"):
            link = corpus / f"{100 + index // 10}-1-{index % 10:04d}{suffix}"
            link.hardlink_to(root / "voices" / f"{index % DISTINCT_CLIPS}{suffix}")
    return corpus


def start_loading(settings: dict[str, Any]) -> None:
    global _batches
    _batches = iter(pitchlab.PitchData(**settings).train_dataloader())
    load(WARM_UP_BATCHES)


def load(batch_count: int) -> tuple[float, float, np.ndarray]:
    """Processor seconds, seconds of audio, and the last batch's mixtures."""
    start = time.process_time()
    batches = list(islice(_batches, batch_count))
    seconds = time.process_time() - start
    return seconds, sum(int(batch.lengths.sum()) for batch in batches) / RATE, batches[-1].noisy.numpy()


def peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def compare(loaders: dict[str, dict[str, Any]], same_examples: bool) -> None:
    """Print each loader's speed and memory, and their ratios to the first one's."""
    processes = {name: ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) for name in loaders}
    for name, process in processes.items():
        process.submit(start_loading, loaders[name]).result()
    speeds: dict[str, list[float]] = {name: [] for name in loaders}
    difference = 0.0
    for _ in range(ROUNDS):
        mixtures = []
        for name, process in processes.items():
            seconds, audio_seconds, noisy = process.submit(load, BATCHES_A_ROUND).result()
            speeds[name].append(audio_seconds / seconds)
            mixtures.append(noisy)
        if same_examples:
            difference = max(difference, (np.ptp(mixtures, axis=0).max(axis=1) / np.abs(noisy).max(axis=1)).max())
    memory = {name: process.submit(peak_mb).result() for name, process in processes.items()}
    first = next(iter(loaders))
    for name, process in processes.items():
        process.shutdown()
        line = f"{name}: {statistics.median(speeds[name]):.0f}× real time, {memory[name]:.0f} MB"
        ratio = np.median(np.divide(speeds[name], speeds[first]))
        against = f"; {ratio:.2f}× the speed and {memory[name] / memory[first]:.2f}× the memory of {first}"
        print(line if name == first else line + against)
    if same_examples:
        print(f"largest difference between their examples: {difference:.1e} of the peak")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpus", help="recorded voices (default: generated)")
    parser.add_argument("--noise", help="a folder of noise (default: generated)")
    parser.add_argument("--rooms", help="a folder of impulse responses (default: generated)")
    parser.add_argument("--clips", type=int, default=1000, help="in the smaller of two corpora; 0 skips that part")
    given = parser.parse_args()
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder).resolve()
        os.environ["PITCHLAB_CACHE"] = str(root / "cache")
        write_material(root)
        noise = ["pink", "babble", given.noise or str(root / "noise")]
        mixing = MIXING | {"noise": noise, "rooms": given.rooms or str(root / "rooms")}
        settings = mixing | {"corpus": given.corpus or str(link_corpus(root, COMPARED_CLIPS))}
        compare({"audio in memory": settings, "none in memory": settings | {"cache_gb": 0}}, same_examples=True)
        if given.clips:
            corpora = {f"{count} clips": link_corpus(root, count) for count in (given.clips, 10 * given.clips)}
            uncached = {name: mixing | {"corpus": str(path), "cache_gb": 0} for name, path in corpora.items()}
            compare(uncached, same_examples=False)


if __name__ == "__main__":
    main()
