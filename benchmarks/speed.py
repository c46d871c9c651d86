"""From samples in memory to a contour on one thread: a pitchlab model beside SwiftF0, taking turns in one run."""

import argparse
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from swift_f0 import SwiftF0
from threadpoolctl import threadpool_limits

import pitchlab
from pitchlab.audio.search import find_audio
from pitchlab.data.synthetic.voices import generate_voice

CASES = ((3, 16_000), (10, 16_000), (30, 16_000), (30, 44_100))
ROUNDS = 5


def report(name: str, clips: Sequence[tuple[np.ndarray, int]], trackers: Sequence[Callable[..., object]]) -> None:
    elapsed = np.empty((ROUNDS + 1, len(trackers)))
    with threadpool_limits(1):
        for turn, which in np.ndindex(elapsed.shape):
            start = time.process_time()
            for clip in clips:
                trackers[which](*clip)
            elapsed[turn, which] = time.process_time() - start
    ours, theirs = sum(len(samples) / rate for samples, rate in clips) / np.median(elapsed[1:], axis=0)
    print(f"{name}: {ours:.0f}× real time, SwiftF0 {theirs:.0f}×, ratio {ours / theirs:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", nargs="?", default="comb")
    parser.add_argument("--clips", type=Path, help="a folder of recordings, which are also tracked one by one")
    options = parser.parse_args()
    trackers = (pitchlab.Tracker(options.model, threads=1).track, SwiftF0(threads=1).detect)
    if options.clips:
        report(options.clips.name, [*map(pitchlab.read_audio, find_audio(options.clips))], trackers)
    for seconds, sample_rate in CASES:
        samples = generate_voice(np.random.default_rng(0), seconds, sample_rate)[0]
        report(f"{seconds} s at {sample_rate} Hz", [(samples, sample_rate)], trackers)


if __name__ == "__main__":
    main()
