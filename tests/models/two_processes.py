"""Trains every method under DDP in one pair of processes, and saves each one's weights in the given folder."""

import sys
from pathlib import Path

import torch

from tests.models.methods import METHODS, noisy_voices, tiny, trainer

if __name__ == "__main__":
    torch.set_num_threads(1)
    for method in METHODS:
        model = tiny(method)
        # DDP notices a parameter without a gradient only in the second step.
        (pair := trainer(2, devices=2, strategy="ddp")).fit(model, noisy_voices())
        torch.save(dict(model.named_parameters()), Path(sys.argv[1]) / f"{method}.{pair.global_rank}.pt")
