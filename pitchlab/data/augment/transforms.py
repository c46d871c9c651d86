"""The entries of `data.transforms`: users' own augmentations, and torchaudio's."""

from typing import Any

import numpy as np
import torch
from torch.nn.functional import pad

from pitchlab.contour import Labels
from pitchlab.data.augment.own_code import OwnCode
from pitchlab.dsp.libraries import import_torchaudio


class Transform(OwnCode):
    """Changes a mixture by `function(samples, sample_rate, rng)`, or by a torch module that takes `(1, samples)`."""

    option, parameters = "--data.transforms", "samples, sample_rate, rng"

    def apply(
        self, rng: np.random.Generator, noisy: np.ndarray, clean: np.ndarray, labels: Labels | None, sample_rate: int
    ) -> tuple[np.ndarray, np.ndarray, Labels | None]:
        """The mixture afterwards. The clean voice and the labels change only if torchaudio moves the pitch."""
        function, count, builtin = self.function, len(noisy), import_torchaudio().transforms
        with self._running(rng), torch.no_grad():
            if isinstance(function, builtin.PitchShift | builtin.Speed | builtin.SpeedPerturbation):
                noisy, clean, labels = _transposed(function, noisy, clean, labels, sample_rate)
            elif isinstance(function, torch.nn.Module):
                noisy = function(torch.from_numpy(noisy)[None])
            else:
                noisy = function(noisy, sample_rate, rng)
        return self._checked(noisy, count), clean, labels


def _transposed(
    module: Any, noisy: np.ndarray, clean: np.ndarray, labels: Labels | None, sample_rate: int
) -> tuple[np.ndarray, np.ndarray, Labels | None]:
    both = module(torch.from_numpy(np.stack([noisy, clean])))
    if isinstance(both, torch.Tensor):  # `PitchShift`. The others change the length, and return that too.
        speed, pitch_factor = 1.0, 2 ** (module.n_steps / module.bins_per_octave)
    else:
        both, _ = both
        speed = pitch_factor = len(noisy) / both.shape[1]
    noisy, clean = pad(both, (0, len(noisy) - both.shape[1])).numpy()  # The example keeps its length.
    if labels is not None:
        is_in_crop = labels.time <= len(noisy) / sample_rate
        labels = Labels(labels.time / speed, labels.f0_hz * pitch_factor, labels.known & is_in_crop)
    return noisy, clean, labels
