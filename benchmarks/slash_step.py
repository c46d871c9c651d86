"""SLASH's forward and backward pass at the paper's size, with recomputing and with plain layers, in turns."""

import argparse
import copy
import time

import numpy as np
import torch

from pitchlab.data.module import PitchData
from pitchlab.models.slash import Slash
from pitchlab.training.hardware import tuned_processor


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=2.0, help="of each of two clips; takes 1.3 GB a second")
    parser.add_argument("--rounds", type=int, default=3, help="timed ones, after one that warms up")
    options = parser.parse_args()
    batch = next(iter(PitchData(2, num_workers=0, sample_rate=24000, crop_seconds=options.seconds).train_dataloader()))
    recomputing = Slash()
    plain = copy.deepcopy(recomputing)
    plain.network._can_recompute = lambda: False

    def step(model: Slash) -> tuple[float, float]:
        torch.manual_seed(0)
        start = time.process_time()
        loss = model.losses(batch)["loss"]
        loss.backward()
        return time.process_time() - start, loss.item()

    with tuned_processor():
        rounds = np.array([[step(model) for model in (plain, recomputing)] for _ in range(1 + options.rounds)])[1:]
    for name, (seconds, loss) in zip(("plain", "recomputing"), np.median(rounds, axis=0), strict=True):
        print(f"{name}: {seconds:.2f} s of processor time, loss {loss:.5f}")
    print(f"{np.median(rounds[:, 0, 0] / rounds[:, 1, 0]):.2f} times as fast")


if __name__ == "__main__":
    main()
