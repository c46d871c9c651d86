"""From samples in memory to a contour on one thread: a pitchlab model beside SwiftF0, taking turns in one run."""

import argparse
import time

import numpy as np
from swift_f0 import SwiftF0
from threadpoolctl import threadpool_limits

import pitchlab
from pitchlab.data.synthetic.voices import generate_voice

CASES = ((3, 16_000), (10, 16_000), (30, 16_000), (30, 44_100))
ROUNDS = 7


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", nargs="?", default="comb")
    trackers = (pitchlab.Tracker(parser.parse_args().model, threads=1).track, SwiftF0(threads=1).detect)
    for seconds, sample_rate in CASES:
        samples = generate_voice(np.random.default_rng(0), seconds, sample_rate)[0]
        elapsed = np.empty((ROUNDS + 1, len(trackers)))
        with threadpool_limits(1):
            for turn, which in np.ndindex(elapsed.shape):
                start = time.process_time()
                trackers[which](samples, sample_rate)
                elapsed[turn, which] = time.process_time() - start
        ours, theirs = seconds / np.median(elapsed[1:], axis=0)
        print(
            f"{seconds} s at {sample_rate} Hz: {ours:.0f}× real time, SwiftF0 {theirs:.0f}×, ratio {ours / theirs:.2f}"
        )


if __name__ == "__main__":
    main()
