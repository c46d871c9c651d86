"""Speed of resynthesis on one core, in multiples of real time: python benchmarks/resynthesis.py [CORPUS]

Without a corpus it uses the built-in voices. It fails if three copies from DIO take more than 1/15 of their duration.
"""

import argparse
import os
import tempfile
import time
from dataclasses import replace
from itertools import accumulate
from pathlib import Path

import numpy as np
import soundfile

import pitchlab.data.resynthesis.vocoder  # noqa: F401 - imported before the clock starts
from pitchlab.data.corpus.opening import Corpus, open_corpus
from pitchlab.data.resynthesis.cache import resynthesized
from pitchlab.data.synthetic.voices import generate_voice

TARGET = 15
OCTAVES = (-12, 0, 12)
CASES = [(method, "dio", shifts) for method in ("world", "pan") for shifts in (OCTAVES, (0,))]
CASES.append(("world", "harvest", OCTAVES))


def built_in_voices(folder: Path, seconds: float) -> Path:
    folder.mkdir()
    for number in range(int(np.ceil(seconds / 5))):
        soundfile.write(folder / f"{number}.wav", generate_voice(np.random.default_rng(number), 5, 16000)[0], 16000)
    return folder


def first_seconds(corpus: Corpus, seconds: float) -> Corpus:
    ends = accumulate(clip.seconds for clip in corpus.clips)
    return replace(corpus, clips=corpus.clips[: 1 + sum(end < seconds for end in ends)])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", nargs="?", type=Path)
    parser.add_argument("--seconds", type=float, default=60, help="of source audio (default: 60)")
    given, too_slow = parser.parse_args(), False
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["PITCHLAB_CACHE"] = scratch
        folder = given.corpus or built_in_voices(Path(scratch) / "voices", given.seconds)
        corpus = first_seconds(open_corpus(folder), given.seconds)
        source_seconds = sum(clip.seconds for clip in corpus.clips)
        print("| Method | Analyser | Shifts | Output, × real time | Input, × real time |\n|---|---|---|---|---|")
        for number, (method, analyser, shifts) in enumerate(CASES):
            os.environ["PITCHLAB_CACHE"] = f"{scratch}/{number}"
            start = time.process_time()
            copies = resynthesized(corpus, method, shifts, analyser, workers=1)
            spent = time.process_time() - start
            speed = sum(clip.seconds for clip in copies.clips) / spent
            print(f"| {method} | {analyser} | {len(shifts)} | {speed:.1f} | {source_seconds / spent:.1f} |", flush=True)
            too_slow |= analyser == "dio" and shifts == OCTAVES and speed < TARGET
    return int(too_slow)


if __name__ == "__main__":
    raise SystemExit(main())
