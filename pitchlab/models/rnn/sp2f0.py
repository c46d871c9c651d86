"""sp2f0: an LSTM regresses F0 from the spectra of a window."""

from typing import Any, Literal

from torch import Tensor, nn

from pitchlab.data.batch import Batch
from pitchlab.losses.regression import weighted_mean
from pitchlab.models.parts import require_positive
from pitchlab.models.rnn.networks import FrameSpectra, Standardize, WindowLSTM
from pitchlab.models.rnn.windowed import WindowedModel

# Raw Hz would take bounded units very long to reach.
_UNIT_HZ = 100.0
_LARGEST_LOG_OUTPUT = 6.0


class Sp2F0(WindowedModel):
    """An LSTM from spectra to F0, whose target is 0 where unvoiced. The defaults are the paper's model.

    Args:
        units: The width of each LSTM.
        layers: How many LSTMs.
        dropout: The dropout rate after each.
        fft_samples: Frames are padded to this length.
        max_hz: If set, the spectrum is cut above this.
        exponent: If set, the input is each frame's levelled magnitudes raised to this, not their logarithm.
        error: `squared` in Hz, or `log`: the absolute error of ln(1 + F0 / 100 Hz), which the network then gives.
        unvoiced_weight: The weight of an unvoiced frame in the loss.
    """

    family = "sp2f0"

    def __init__(
        self,
        units: int = 1024,
        layers: int = 3,
        dropout: float = 0.25,
        fft_samples: int = 1024,
        max_hz: float | None = None,
        exponent: float | None = None,
        error: Literal["squared", "log"] = "squared",
        unvoiced_weight: float = 1.0,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        require_positive(unvoiced_weight=unvoiced_weight)
        self.logarithmic, self.unvoiced_weight = error == "log", unvoiced_weight
        self.spectra = FrameSpectra(self.sample_rate, self.frame_samples, fft_samples, max_hz, exponent, self.floor_rms)
        bins = self.spectra.bin_count
        self.network = nn.Sequential(Standardize(bins), WindowLSTM(bins, 1, units, layers, dropout))
        self.spec = self._spec("sp2f0", "regression")

    def forward(self, audio: Tensor) -> dict[str, Tensor]:
        output = self.network(self.all_windows(audio, self.spectra)).reshape(audio.shape[0], -1)
        return {"f0_hz": _UNIT_HZ * (output.clamp(max=_LARGEST_LOG_OUTPUT).exp() - 1 if self.logarithmic else output)}

    def losses(self, batch: Batch) -> dict[str, Tensor]:
        (windows,), f0_hz, known = self.training_windows(batch, self.noisy_waveform(batch))
        output, target = self.network(self.spectra(windows))[:, 0], f0_hz / _UNIT_HZ
        errors = (output - target.log1p()).abs() if self.logarithmic else (output - target).square()
        return {"loss": weighted_mean(errors, f0_hz, known, self.unvoiced_weight)}
