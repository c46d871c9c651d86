"""First and second start on a large corpus, and on one a tenth its size: python benchmarks/corpus_index.py

It fails if a second start opens any of the corpus's files, or if fetching a clip slows down with the corpus's size.
"""

import argparse
import os
import pickle
import sys
import tempfile
import time
from collections.abc import Sequence
from io import BytesIO
from pathlib import Path

import numpy as np
import soundfile

from pitchlab.data.corpus.clip import Clip
from pitchlab.data.corpus.opening import open_corpus

# More clips than the label cache holds, so that every fetch reads its files.
FETCHES = 400
ROUNDS = 5
opened_files = 0


def count_opens(event: str, arguments: tuple) -> None:
    """Python's own opens: every file that is examined is opened this way, to be hashed or parsed."""
    global opened_files
    opened_files += event == "open" and str(arguments[0]).endswith((".wav", ".csv"))


def write_corpus(folder: Path, file_count: int) -> None:
    """Half the files are audio and half are labels, 100 clips to a speaker."""
    audio = BytesIO()
    soundfile.write(audio, np.sin(np.arange(320) / 10), 16000, format="WAV")
    for number in range(file_count // 2):
        speaker = folder / f"speaker{number // 100}"
        if number % 100 == 0:
            speaker.mkdir(parents=True)
        (speaker / f"take{number}.wav").write_bytes(audio.getvalue())
        (speaker / f"take{number}.f0.csv").write_text("time,frequency\n0.00,254.6\n0.01,254.6\n0.02,254.6\n")


def seconds_to_fetch(clips: Sequence[Clip], indices: np.ndarray) -> float:
    start = time.process_time()
    for index in indices:
        clips[index].read()
        clips[index].labels()
    return (time.process_time() - start) / len(indices)


def measure(folder: Path, file_count: int) -> tuple[int, float]:
    """Print a row; return the files that the second start opened, and the seconds to fetch a clip."""
    write_corpus(folder, file_count)
    cells = [f"{file_count:,}"]
    for _ in ("first start", "second start"):
        before, start = opened_files, time.process_time()
        clips = open_corpus(folder).clips
        opens = opened_files - before
        cells += [f"{time.process_time() - start:.1f} s", f"{opens:,}"]
    indices = np.random.default_rng(0).permutation(len(clips))[:FETCHES]
    fetch_seconds = min(seconds_to_fetch(clips, indices) for _ in range(ROUNDS))
    cells += [f"{len(pickle.dumps(clips)) / len(clips):.0f}", f"{1000 * fetch_seconds:.2f} ms"]
    print("| " + " | ".join(cells) + " |", flush=True)
    return opens, fetch_seconds


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", type=int, default=100_000, help="in the larger corpus (default: 100000)")
    file_count = parser.parse_args().files
    if file_count < 20 * FETCHES:
        parser.error(f"--files must be {20 * FETCHES} or more")
    sys.addaudithook(count_opens)
    print(
        "| Files | First start | Opened | Second start | Opened | Bytes a clip | Fetching a clip |\n" + "|---" * 7 + "|"
    )
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["PITCHLAB_CACHE"] = f"{scratch}/cache"
        small, large = (measure(Path(scratch) / str(count), count) for count in (file_count // 10, file_count))
    return int(small[0] + large[0] > 0 or large[1] > 2 * small[1])


if __name__ == "__main__":
    raise SystemExit(main())
