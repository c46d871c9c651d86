"""wav2sin: an LSTM turns the waveform of a window into a sinusoid at its F0."""

from typing import Any

from torch import Tensor

from pitchlab.data.batch import Batch
from pitchlab.losses.regression import sinusoid_targets, weighted_mean
from pitchlab.models.parts import require_positive
from pitchlab.models.rnn.networks import WindowLSTM, levelled
from pitchlab.models.rnn.windowed import INPUT_RMS, WindowedModel


class Wav2Sin(WindowedModel):
    """An LSTM from the waveform to a sinusoid at F0. The defaults are the paper's model.

    The target is a cosine in phase with the clean voice, and the input frame where unvoiced.

    Args:
        units: The width of each LSTM.
        layers: How many LSTMs.
        dropout: The dropout rate after each.
        level_windows: Scale each window of the input to one level. The targets stay as they are.
        unvoiced_weight: The weight of an unvoiced frame in the loss.
    """

    family = "wav2sin"

    def __init__(
        self,
        units: int = 1024,
        layers: int = 3,
        dropout: float = 0.25,
        level_windows: bool = False,
        unvoiced_weight: float = 1.0,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        require_positive(unvoiced_weight=unvoiced_weight)
        self.level_windows, self.unvoiced_weight = level_windows, unvoiced_weight
        self.network = WindowLSTM(self.frame_samples, self.frame_samples, units, layers, dropout)
        self.spec = self._spec("wav2sin", "sinusoid")

    def _sinusoids(self, windows: Tensor) -> Tensor:
        return self.network(levelled(windows, (1, 2), self.floor_rms) if self.level_windows else windows / INPUT_RMS)

    def forward(self, audio: Tensor) -> dict[str, Tensor]:
        sinusoids = self._sinusoids(self.all_windows(audio, lambda frames: frames))
        return {"sinusoid": sinusoids.reshape(audio.shape[0], -1, self.frame_samples)}

    def losses(self, batch: Batch) -> dict[str, Tensor]:
        (noisy, clean), f0_hz, known = self.training_windows(batch, *self.waveforms(batch))
        middle = self.context_frames
        targets = sinusoid_targets(clean[:, middle], noisy[:, middle], f0_hz, self.sample_rate)
        errors = (self._sinusoids(noisy) - targets).square().mean(dim=1)
        return {"loss": weighted_mean(errors, f0_hz, known, self.unvoiced_weight)}
