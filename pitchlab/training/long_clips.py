"""Clips of any length in bounded memory, through the chunks that tracking uses."""

from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from pitchlab.contour import Track
from pitchlab.models.base import PitchModel
from pitchlab.tracking.networks import Network
from pitchlab.tracking.pipeline import Pipeline, TrackingSettings, join


class InMemoryNetwork(Network):
    """A model in memory, on whichever device it is."""

    def __init__(self, model: PitchModel) -> None:
        self.model, self.spec, self.provenance, self.path = model, model.spec, model.provenance, Path(model.family)

    def _forward(self, audio: np.ndarray) -> dict[str, np.ndarray]:
        outputs = self.model(torch.tensor(audio, device=self.model.device))
        return {name: value.float().cpu().numpy() for name, value in outputs.items()}

    def track(self, samples: Tensor, sample_rate: int, hop_seconds: float) -> Track:
        """From `(samples,)` that are at the model's level already."""
        self.spec = self.model.spec  # Its voicing threshold may have been tuned since.
        pipeline = Pipeline(self, sample_rate, TrackingSettings(hop_seconds, pitch_range=None, viterbi=False))
        return join([*pipeline.push(samples.float().cpu().numpy()), pipeline.finish()])
