"""Keeping what a model knew while it is fine-tuned, without its old training data.

The starting model is the teacher: on generated sounds in noise, the new weights are pulled towards its outputs.
"""

from copy import deepcopy

import torch
from lightning import Trainer
from torch import Tensor, nn

from pitchlab.data.batch import Batch
from pitchlab.data.examples import BatchPlan
from pitchlab.models.base import PitchModel
from pitchlab.training.general_sounds import rehearsed_examples

_EXAMPLES_A_STEP = 4
_PULL = 1.0
"""The length of the teacher's gradient over that of the method's own, whose losses have no common scale."""
_CLOSE_OCTAVES = 50 / 1200


def _distance(outputs: dict[str, Tensor], targets: dict[str, Tensor]) -> Tensor:
    """How far a model's outputs are from its teacher's, for any kind of decoder."""
    terms = []
    for name, target in targets.items():
        output, target = outputs[name].float(), target.float()
        if name == "salience":  # The squared Hellinger distance.
            terms.append(((output + 1e-6).sqrt() - (target + 1e-6).sqrt()).square().sum(dim=2).mean())
        elif name == "f0_hz":
            octaves = (output.clamp(min=1) / target.clamp(min=1)).log2()
            terms.append((targets.get("confidence", 1) * (1 - 1 / (1 + (octaves / _CLOSE_OCTAVES) ** 2))).mean())
        else:
            terms.append((output - target).square().mean())
    return torch.stack(terms).sum()


class Retention:
    """Holds the teacher, a copy of `model` as it is now or with these `weights`."""

    def __init__(self, model: PitchModel, weights: dict[str, Tensor] | None = None) -> None:
        self.model, self.teacher = model, deepcopy(model).requires_grad_(False).eval()
        if weights is not None:
            self.teacher.load_state_dict(weights)
        # Running statistics would follow the new corpus within a few dozen steps, whatever the learning rate.
        for layer in model.modules():
            if isinstance(layer, nn.BatchNorm1d | nn.BatchNorm2d | nn.BatchNorm3d):
                layer.eval()

    def _batch(self, step: int) -> Batch:
        numbers = range(step * _EXAMPLES_A_STEP, (step + 1) * _EXAMPLES_A_STEP)
        return rehearsed_examples()[BatchPlan(tuple(numbers))].to(self.model.device)

    def add_gradient(self, trainer: Trainer) -> None:
        """Add the pull to a step's finished gradient. Every process rehearses the same examples."""
        audio = self.model.noisy_waveform(self._batch(trainer.global_step))
        with torch.enable_grad(), trainer.precision_plugin.forward_context():
            distance = _distance(self.model(audio), self.teacher(audio))
        weights = [each for each in self.model.parameters() if each.grad is not None]
        gradients = [each.grad for each in weights if each.grad is not None]
        # Processes may round differently, and must not drift apart.
        pulls = [*map(trainer.strategy.reduce, torch.autograd.grad(distance, weights, materialize_grads=True))]
        scale = _PULL * nn.utils.get_total_norm(gradients) / nn.utils.get_total_norm(pulls).clamp(min=1e-12)
        for gradient, pull in zip(gradients, pulls, strict=True):
            gradient += scale * pull
