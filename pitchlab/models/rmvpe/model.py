"""RMVPE's front end and training."""

from typing import Any, Literal

import torch
from torch import Tensor, nn

from pitchlab.data.batch import Batch
from pitchlab.decoding.spec import ModelSpec, PitchBins
from pitchlab.dsp.framing import reflect_pad, spectrum
from pitchlab.dsp.libraries import import_torchaudio
from pitchlab.dsp.precision import full_precision
from pitchlab.losses.salience import salience_loss
from pitchlab.models.base import PitchModel
from pitchlab.models.padding import continued, own_frames
from pitchlab.models.parts import require, require_positive, salience_outputs
from pitchlab.models.rmvpe.network import RMVPENetwork
from pitchlab.models.rmvpe.rvc import read_rvc, renamed

SAMPLE_RATE = 16_000
BINS = PitchBins(31.7, 31.7 * 2 ** (359 * 20 / 1200), 360)
_PAPER_CHANNELS = [16, 32, 64, 128, 256, 512]
_LOWEST_MEL_HZ = 30.0
_MEL_FLOOR = 1e-5
_CONTEXT_SECONDS = 2.56


class LogMel(nn.Module):
    """Log magnitudes in bands on the HTK mel scale, each band normalised by its width."""

    def __init__(self, window_samples: int, hop_samples: int, mel_bands: int, max_hz: float) -> None:
        super().__init__()
        self.hop_samples = hop_samples
        bands = import_torchaudio().functional.melscale_fbanks(
            window_samples // 2 + 1, _LOWEST_MEL_HZ, max_hz, mel_bands, SAMPLE_RATE, norm="slaney", mel_scale="htk"
        )
        used_bins = int(max_hz * window_samples / SAMPLE_RATE) + 1
        self.window = nn.Buffer(torch.hann_window(window_samples), persistent=False)
        self.bands = nn.Buffer(bands[:used_bins].contiguous(), persistent=False)

    def forward(self, audio: Tensor) -> Tensor:
        """`(batch, frames, mel bands)` from `(batch, samples)`."""
        size = len(self.window)
        frames = reflect_pad(audio, size // 2, size - size // 2).unfold(-1, size, self.hop_samples)
        real, imaginary = spectrum(frames, self.window, size, len(self.bands))
        with full_precision(audio):
            return ((real.square() + imaginary.square()).sqrt() @ self.bands).clamp(min=_MEL_FLOOR).log()


class RMVPE(PitchModel):
    """A residual U-Net and a BiGRU on the log-mel spectrum. The defaults are the paper's model.

    Args:
        window_samples: The length of the Hann window, at 16 kHz.
        hop_samples: The samples between frames.
        mel_bands: How many bands there are, from 30 Hz to `max_hz`.
        max_hz: The top of the highest band.
        channels: The width of each level of the U-Net, then of its middle. Default: the paper's.
        blocks: Residual blocks in each stack.
        middle_stacks: Stacks between the encoder and the decoder.
        skip_filters: Whether each skip connection passes through a residual block.
        gru_units: The width of the GRU, in each direction.
        dropout: Before the last layer.
        norm_momentum: How fast batch norm's statistics follow training.
        blur_cents: The deviation of a Gaussian target; 0 marks the nearest bin alone.
        positive_weight: The weight of the target's peak in the loss.
        input_rms: If set, each recording is scaled to this level first.
        voicing_threshold: The least peak height of a voiced frame.
        padding: What follows the log-mel spectrum, up to a number of frames that every level can halve.
    """

    family = "rmvpe"
    edge_padding = "reflect"

    def __init__(
        self,
        window_samples: int = 2048,
        hop_samples: int = 320,
        mel_bands: int = 256,
        max_hz: float = 8000.0,
        channels: list[int] | None = None,
        blocks: int = 4,
        middle_stacks: int = 4,
        skip_filters: bool = True,
        gru_units: int = 256,
        dropout: float = 0.25,
        norm_momentum: float = 0.01,
        blur_cents: float = 0.0,
        positive_weight: float = 5.0,
        input_rms: float | None = None,
        voicing_threshold: float = 0.5,
        padding: Literal["reflect", "zeros"] = "reflect",
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        channels = _PAPER_CHANNELS if channels is None else channels
        require_positive(window_samples=window_samples, hop_samples=hop_samples, mel_bands=mel_bands, blocks=blocks)
        require_positive(channels=channels, middle_stacks=middle_stacks, gru_units=gru_units)
        require_positive(positive_weight=positive_weight, input_rms=input_rms)
        require(0 <= dropout < 1, "dropout", dropout, "0 or more, and below 1")
        require(len(channels) > 1, "channels", channels, "at least two widths")
        require(_LOWEST_MEL_HZ < max_hz <= SAMPLE_RATE / 2, "max_hz", max_hz, "above 30 and at most 8000")
        stride = 2 ** (len(channels) - 1)
        require(mel_bands % stride == 0, "mel_bands", mel_bands, f"a multiple of {stride} with these channels")
        require(padding in ("reflect", "zeros"), "padding", padding, "reflect or zeros")
        self.blur_cents, self.positive_weight, self.padding = blur_cents, positive_weight, padding
        self.log_mel = LogMel(window_samples, hop_samples, mel_bands, max_hz)
        self.network = RMVPENetwork(
            mel_bands, channels, blocks, middle_stacks, skip_filters, gru_units, dropout, norm_momentum, BINS.count
        )
        self.spec = ModelSpec(
            method="rmvpe",
            sample_rate=SAMPLE_RATE,
            hop_samples=hop_samples,
            bins=BINS,
            past_seconds=_CONTEXT_SECONDS,
            future_seconds=_CONTEXT_SECONDS,
            voicing_threshold=voicing_threshold,
            stride_frames=stride,
            input_rms=input_rms,
        )

    @classmethod
    def from_foreign(cls, contents: object) -> dict[str, Any] | None:
        """The checkpoint made from the contents of a voice-conversion `rmvpe.pt`; None for any other file."""
        if (found := read_rvc(contents)) is None:
            return None
        arguments, weights = found
        model = RMVPE(**arguments)
        model.network.load_state_dict(renamed(weights, model.network.state_dict()))
        return {"pitchlab": model.checkpoint_entry(), "state_dict": model.state_dict()}

    def _logits(self, log_mel: Tensor) -> Tensor:
        """`(batch, frames, bins)` for any number of frames, which are padded up to a multiple of the stride."""
        frames, stride = log_mel.shape[1], self.spec.stride_frames
        missing = (frames + stride - 1) // stride * stride - frames
        if (lengths := own_frames()) is not None:
            padded = continued(log_mel, lengths, missing, self.padding)
        elif self.padding == "zeros":
            padded = nn.functional.pad(log_mel, (0, 0, 0, missing))
        else:
            padded = reflect_pad(log_mel.transpose(1, 2), 0, missing).transpose(1, 2)
        return self.network(padded)[:, :frames]

    def forward(self, audio: Tensor) -> dict[str, Tensor]:
        return salience_outputs(self._logits(self.log_mel(audio)))

    def losses(self, batch: Batch) -> dict[str, Tensor]:
        log_mel = self.log_mel(self.noisy_waveform(batch))
        if log_mel.shape[1] > 1 and log_mel.shape[1] % self.spec.stride_frames == 1:
            log_mel = log_mel[:, :-1]  # the frame on a crop's very end would cost a whole stride of padding
        f0_hz, known = batch.labels_at(log_mel.shape[1], self.spec.hop_seconds)
        return {"loss": salience_loss(self._logits(log_mel), f0_hz, known, BINS, self.blur_cents, self.positive_weight)}
