"""Streaming 20 ms pieces on one core. Fails below 10× real time, or if a frame comes more than 200 ms late."""

import argparse
import time

import numpy as np
from processes import sung_second

from pitchlab import Tracker


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", default="comb")
    parser.add_argument("--seconds", type=int, default=30)
    parser.add_argument("--rates", type=int, nargs="+", default=[8000, 16000, 44100, 48000])
    options = parser.parse_args()
    tracker, failed = Tracker(options.model, threads=1), False
    for sample_rate in options.rates:
        pieces = np.array_split(sung_second(sample_rate), 50)
        stream, longest_delay = tracker.stream(sample_rate), 0.0
        for piece in pieces * 2:  # Until the network's context is full, its runs are cheaper.
            stream.push(piece)
        start = time.process_time()
        for piece in pieces * options.seconds:
            if track := stream.push(piece):
                longest_delay = max(longest_delay, stream.seconds - track.time[0])
        speed = options.seconds / (time.process_time() - start)
        delays = f"longest delay {longest_delay * 1000:.0f} ms (stated: {stream.delay_seconds * 1000:.0f})"
        print(f"{sample_rate} Hz: {speed:.1f}× real time, {delays}")
        failed |= speed < 10 or round(longest_delay, 6) > 0.2
    return int(failed)


if __name__ == "__main__":
    raise SystemExit(main())
