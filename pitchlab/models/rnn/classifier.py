"""The baselines that regression is measured against: a perceptron picks one pitch state, or "unvoiced"."""

from typing import Any, Literal

from torch import Tensor, nn

from pitchlab.data.batch import Batch
from pitchlab.losses.salience import state_loss
from pitchlab.models.parts import require, state_outputs
from pitchlab.models.rnn.networks import FrameSpectra, Standardize, levelled, window_perceptron
from pitchlab.models.rnn.windowed import INPUT_RMS, WindowedModel


class FrameClassifier(WindowedModel):
    """A perceptron that picks a pitch state for each frame, from states evenly spaced in cents over `pitch_range_hz`.

    Args:
        features: What the perceptron reads of each frame.
        states: Pitch states, besides the unvoiced one.
        units: The width of each hidden layer.
        layers: How many hidden layers.
        dropout: The dropout rate after each.
        fft_samples: Spectra: frames are padded to this length.
        max_hz: Spectra: if set, they are cut above this.
        exponent: Spectra: if set, each frame's levelled magnitudes are raised to this, in place of their logarithm.
        level_windows: Waveforms: scale each window to one level.
        average_bins: Pitch is the weighted mean over this many states on each side of the best.
    """

    family = "frame-classifier"

    def __init__(
        self,
        features: Literal["spectrum", "waveform"] = "spectrum",
        states: int = 67,
        units: int = 1024,
        layers: int = 3,
        dropout: float = 0.25,
        fft_samples: int = 1024,
        max_hz: float | None = None,
        exponent: float | None = None,
        level_windows: bool = False,
        average_bins: int = 0,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        require(states >= 2, "states", states, "2 or more")
        require(average_bins >= 0, "average_bins", average_bins, "0 or more")
        self.level_windows = level_windows
        self.front_end: nn.Module = nn.Identity()
        self.standardize: nn.Module | None = None
        width = self.frame_samples
        if features == "spectrum":
            self.front_end = FrameSpectra(
                self.sample_rate, self.frame_samples, fft_samples, max_hz, exponent, self.floor_rms
            )
            width = self.front_end.bin_count
            self.standardize = Standardize(width)
        self.network = window_perceptron(self.window_frames * width, 1 + states, units, layers, dropout)
        method = "sp2f0-classifier" if features == "spectrum" else "wav2f0-classifier"
        self.spec = self._spec(method, "salience", states, average_bins)

    def _logits(self, windows: Tensor) -> Tensor:
        if self.standardize:
            return self.network(self.standardize(windows))
        return self.network(levelled(windows, (1, 2), self.floor_rms) if self.level_windows else windows / INPUT_RMS)

    def forward(self, audio: Tensor) -> dict[str, Tensor]:
        logits = self._logits(self.all_windows(audio, self.front_end)).float()
        return state_outputs(logits.reshape(audio.shape[0], -1, logits.shape[1]))

    def losses(self, batch: Batch) -> dict[str, Tensor]:
        (windows,), f0_hz, known = self.training_windows(batch, self.noisy_waveform(batch))
        return {"loss": state_loss(self._logits(self.front_end(windows)), f0_hz, known, self.spec.bins)}
