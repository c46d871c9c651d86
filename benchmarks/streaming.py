"""Streams on one core, beside PESTO's streaming model if that is installed, taking turns in one run.

Fails if a frame comes later than its stream states, or if PESTO takes less processor time.
"""

import argparse
import time
from collections.abc import Callable
from importlib.util import find_spec

import numpy as np
from processes import sung_second

from pitchlab import Tracker
from pitchlab.tracking.stream import Stream

PIECES_PER_SECOND = 100


def pesto_stream(sample_rate: int) -> Callable[[np.ndarray], object]:
    import pesto
    import torch

    torch.set_num_threads(1)
    model = pesto.load_model("mir-1k_g7", 1000 / PIECES_PER_SECOND, sample_rate, streaming=True, max_batch_size=1)
    return torch.inference_mode()(lambda piece: model(torch.from_numpy(piece)[None], return_activations=False))


class TimedStream:
    def __init__(self, stream: Stream) -> None:
        self.stream, self.longest_delay = stream, 0.0

    def __call__(self, piece: np.ndarray) -> None:
        if track := self.stream.push(piece):
            self.longest_delay = max(self.longest_delay, self.stream.seconds - track.time[0])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", default="comb-live")
    parser.add_argument("--seconds", type=int, default=10)
    parser.add_argument("--rates", type=int, nargs="+", default=[16000, 44100, 48000])
    options = parser.parse_args()
    tracker, failed = Tracker(options.model, threads=1), False
    for sample_rate in options.rates:
        pieces = np.array_split(sung_second(sample_rate).astype(np.float32), PIECES_PER_SECOND)
        ours = TimedStream(tracker.stream(sample_rate))
        pushes = [ours, pesto_stream(sample_rate)] if find_spec("pesto") else [ours]
        elapsed = np.empty((options.seconds + 1, len(pushes)))
        for second, which in np.ndindex(elapsed.shape):
            start = time.process_time()
            for piece in pieces:
                pushes[which](piece)
            elapsed[second, which] = time.process_time() - start
        own, *peer = np.median(elapsed[1:], axis=0)
        stated = ours.stream.delay_seconds
        line = (
            f"{1 / own:.1f}× real time, longest delay {ours.longest_delay * 1000:.0f} ms (stated: {stated * 1000:.0f})"
        )
        print(f"{sample_rate} Hz: {line}", *(f"PESTO takes {seconds / own:.2f}× as long" for seconds in peer), sep="; ")
        failed |= round(ours.longest_delay, 6) > stated or any(seconds < own for seconds in peer)
    return int(failed)


if __name__ == "__main__":
    raise SystemExit(main())
