import sys

import torch

from pitchlab.training.step_cost import measure_steps
from tests.models.methods import noisy_voices, tiny


def test_whole_steps_are_taken_in_micro_batches():
    model, sizes = tiny("fcn"), []
    before = model.network.head.weight.detach().clone()
    model.network.register_forward_pre_hook(lambda _, inputs: sizes.append(len(inputs[0])))
    cost = measure_steps(model, noisy_voices(5, micro_batches=2), "cpu", steps=2)
    assert sizes == [3, 2, 3, 2] and not torch.equal(model.network.head.weight, before)
    assert cost.seconds_per_step > 0 and 0 < cost.data_wait_share < 1
    assert sys.platform == "win32" or 1e8 < cost.peak_bytes < 1e11  # PyTorch alone takes more than 100 MB
