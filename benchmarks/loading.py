"""How fast one worker delivers mixtures, and whether a corpus ten times larger costs more time or memory a batch."""

import argparse
import multiprocessing
import os
import resource
import tempfile
import time
from itertools import islice
from pathlib import Path

import numpy as np
import soundfile

from pitchlab.data.augment.rooms import simulated_room
from pitchlab.data.synthetic.instruments import generate_band
from pitchlab.data.synthetic.voices import generate_voice

RATE = 16_000
DISTINCT_CLIPS = 20
WARM_UP_BATCHES, TIMED_BATCHES = 15, 40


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
    corpus = root / f"corpus{clip_count}"
    corpus.mkdir()
    for index in range(clip_count):
        for suffix in (".flac", ".f0.csv"):
            link = corpus / f"{100 + index // 10}-1-{index % 10:04d}{suffix}"
            link.hardlink_to(root / "voices" / f"{index % DISTINCT_CLIPS}{suffix}")
    return corpus


def measure(root: Path, corpus: Path | None) -> tuple[float, float, float]:
    """Times real time, milliseconds a batch, and the peak memory in MB."""
    from pitchlab.data.module import PitchData

    noise = ["pink", "babble", str(root / "noise")]
    data = PitchData(corpus=corpus and str(corpus), noise=noise, rooms=str(root / "rooms"), room_share=1, num_workers=0)
    batches = iter(data.train_dataloader())
    for _ in islice(batches, WARM_UP_BATCHES):
        pass
    start = time.perf_counter()
    audio_seconds = sum(int(batch.lengths.sum()) for batch in islice(batches, TIMED_BATCHES)) / RATE
    elapsed = time.perf_counter() - start
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return audio_seconds / elapsed, 1000 * elapsed / TIMED_BATCHES, peak_mb


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--clips", type=int, default=1000, help="in the smaller corpus")
    clips = parser.parse_args().clips
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        os.environ["PITCHLAB_CACHE"] = str(root / "cache")
        write_material(root)
        corpora = {f"{count} clips": link_corpus(root, count) for count in (clips, 10 * clips)}
        results = []
        for name, corpus in (corpora | {"built-in voices": None}).items():
            with multiprocessing.get_context("spawn").Pool(1) as fresh_process:
                results.append(fresh_process.apply(measure, (root, corpus)))
            print("{}: {:.0f}× real time, {:.0f} ms a batch, {:.0f} MB".format(name, *results[-1]))
    small, large = results[:2]
    print(f"ten times the clips: {large[1] / small[1]:.2f}× the time a batch, {large[2] / small[2]:.2f}× the memory")


if __name__ == "__main__":
    main()
