"""SLASH (Terashima, Shirahata and Kawamura, 2025), which learns pitch and voicing from unlabelled audio."""

import math
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
import torch
from torch import Tensor

from pitchlab.data.batch import Batch
from pitchlab.decoding.spec import ModelSpec, PitchBins
from pitchlab.dsp.augmentation import with_noise_and_gain
from pitchlab.dsp.cqt import ConstantQ, shifted_crop
from pitchlab.dsp.precision import full_precision
from pitchlab.losses.masking import masked_mean
from pitchlab.models.base import PitchModel
from pitchlab.models.parts import require, require_positive
from pitchlab.models.slash.encoder import APERIODICITY_BANDS, PitchEncoder, ToeplitzReadout
from pitchlab.models.slash.objective import GuideLoss, Objective
from pitchlab.models.slash.vocoder import Vocoder
from pitchlab.units import cents_to_hz

_CQT_LOW_HZ = 32.70
_BINS_PER_OCTAVE = 24
_FILTER_SCALE = 0.5
_CQT_FLOOR = 1e-3
_LARGEST_SHIFT_BINS = 14
_CONTEXT_SECONDS = 1.5


def _check(options: Mapping[str, Any]) -> None:
    """Refuse the first option that cannot work, saying what would."""
    positive = ("sample_rate", "window_samples", "channels", "gru_size", "guide_exponent", "huber_octaves")
    require_positive(**{name: options[name] for name in (*positive, "average_cents", "input_rms", "peak_cents")})
    rate, window = options["sample_rate"], options["window_samples"]
    weights = [name for name in options if name.endswith("_weight")]
    limits: dict[str, tuple[float, float]] = {
        **dict.fromkeys(["toeplitz_channels", "ramp_steps", "repulsion", *weights], (0, math.inf)),
        "cqt_bins": (2 * _LARGEST_SHIFT_BINS + 4, 1 + int(_BINS_PER_OCTAVE * math.log2(rate / 2 / _CQT_LOW_HZ))),
        "hop_samples": (1, window // 2),
        "lag_seconds": (1 / rate, window / 2 / rate),
        "pitch_bins": (2, math.inf),
        "voicing_threshold": (0, 1),
    }
    for name, (lowest, highest) in limits.items():
        rule = f"at least {lowest:g}" if highest == math.inf else f"from {lowest:g} to {highest:g} with these settings"
        require(lowest <= options[name] <= highest, name, options[name], rule)
    low_hz, high_hz = options["pitch_range_hz"]
    require(0 < low_hz < high_hz < rate / 2, "pitch_range_hz", [low_hz, high_hz], f"rising, within 0 to {rate / 2:g}")


def _peak_probability(salience: Tensor, reach_bins: int) -> Tensor:
    """The sum of `(batch, frames, bins)` within `reach_bins` of each frame's highest bin."""
    distance = torch.arange(salience.shape[-1], device=salience.device) - salience.argmax(dim=-1, keepdim=True)
    return (salience * (distance.abs() <= reach_bins)).sum(dim=-1)


class Slash(PitchModel):
    """Each step shows the encoder a clip as it is, shifted in pitch, and in noise. The defaults are the paper's.

    Args:
        sample_rate: The rate that the model hears.
        hop_samples: From one frame to the next.
        cqt_bins: At 24 to the octave from 32.7 Hz. The encoder sees all but 14 at each end.
        window_samples: The length of the short-time spectra behind the guide, the synthesis and the voicing.
        lag_seconds: The envelope keeps the cepstrum below this lag; the rest is fine structure.
        pitch_range_hz: The lowest and the highest pitch bin.
        pitch_bins: How many there are, evenly spaced in cents.
        channels: The width of the encoder's convolutions.
        gru_size: The width of the encoder's GRU, in each direction.
        toeplitz_channels: If above 0, a template of this depth slides along frequency and adds to the pitch logits.
        average_cents: If set, pitch is the mean this near to the likeliest bin, rather than over all bins.
        input_rms: If set, every recording is scaled to this level first.
        silence_db: A frame quieter than white noise at this level, after that scaling, is unvoiced.
        voicing_threshold: The periodic share of the amplitude from which a frame is voiced.
        guide_loss: How the pitch distribution is held to the guide.
        guide_exponent: Above 1 it sharpens the guide, and so suppresses the peaks an octave off.
        huber_octaves: Where the two losses on pitch differences turn from square to linear.
        synthesis: `waveform` filters with minimum phase and analyses the result; `spectrum` only scales spectra.
        repulsion: α, the weight of the energy distance's second term. 0 leaves a plain L1 loss.
        ramp_steps: Steps over which the pseudo and reconstruction weights rise from 0.
        augment_snr_db: The range of the noise added to the noisy view.
        augment_gain_db: The noisy view's level changes by at most this much.
        consistency_weight: The weight of L_cons: the pitch follows the shift.
        guide_weight: The weight of L_g: the pitch agrees with the guide.
        guide_shift_weight: The weight of L_g-shift: so does the shifted view's.
        pseudo_weight: The weight of L_pseudo: the harmonics of the pitch lie on the recording's.
        reconstruction_weight: The weight of L_recon: a synthesis is as noisy as the recording.
        noisy_pitch_weight: The weight of L_aug: noise does not move the pitch.
        noisy_guide_weight: The weight of L_g-aug: the noisy view agrees with the clean guide.
        noisy_aperiodicity_weight: The weight of L_ap: noise does not move the aperiodicity.
        peak_cents: If set, the confidence also asks for a sharp peak: it is multiplied by the probability that lies
            this near to the likeliest pitch. The paper's confidence is the periodic share alone.
    """

    family = "slash"
    needs_labels = False

    def __init__(
        self,
        sample_rate: int = 24000,
        hop_samples: int = 120,
        cqt_bins: int = 205,
        window_samples: int = 1024,
        lag_seconds: float = 0.003,
        pitch_range_hz: tuple[float, float] = (20.0, 2000.0),
        pitch_bins: int = 1024,
        channels: int = 128,
        gru_size: int = 256,
        toeplitz_channels: int = 0,
        average_cents: float | None = None,
        input_rms: float | None = None,
        silence_db: float = -100.0,
        voicing_threshold: float = 0.5,
        guide_loss: GuideLoss = "hinge",
        guide_exponent: float = 1.0,
        huber_octaves: float = 1.0,
        synthesis: Literal["waveform", "spectrum"] = "waveform",
        repulsion: float = 0.1,
        ramp_steps: int = 0,
        augment_snr_db: tuple[float, float] = (-6.0, 30.0),
        augment_gain_db: float = 6.0,
        consistency_weight: float = 10.0,
        guide_weight: float = 1.0,
        guide_shift_weight: float = 1.0,
        pseudo_weight: float = 10.0,
        reconstruction_weight: float = 5.0,
        noisy_pitch_weight: float = 1.0,
        noisy_guide_weight: float = 1.0,
        noisy_aperiodicity_weight: float = 1.0,
        peak_cents: float | None = None,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        _check(self.hparams)
        bins = PitchBins(*pitch_range_hz, pitch_bins)
        self.spec = ModelSpec(
            method=self.family,
            sample_rate=sample_rate,
            hop_samples=hop_samples,
            bins=bins,
            past_seconds=_CONTEXT_SECONDS,
            future_seconds=_CONTEXT_SECONDS,
            average_bins=pitch_bins - 1 if average_cents is None else round(average_cents / bins.step_cents),
            voicing_threshold=voicing_threshold,
            input_rms=input_rms,
        )
        self.cqt = ConstantQ(sample_rate, hop_samples, _CQT_LOW_HZ, cqt_bins, _BINS_PER_OCTAVE, _FILTER_SCALE)
        self.input_bins = (cqt_bins - 2 * _LARGEST_SHIFT_BINS) // 4 * 4
        positions = _BINS_PER_OCTAVE * np.log2(cents_to_hz(bins.cents) / _CQT_LOW_HZ)
        readout = (
            ToeplitzReadout(channels, toeplitz_channels, self.input_bins, positions) if toeplitz_channels else None
        )
        self.network = PitchEncoder(self.input_bins, pitch_bins, channels, gru_size, readout)
        self.vocoder = Vocoder(
            sample_rate,
            hop_samples,
            window_samples,
            lag_seconds,
            APERIODICITY_BANDS,
            silence_db,
            synthesis == "waveform",
        )
        self.peak_bins = None if peak_cents is None else round(peak_cents / bins.step_cents)
        self.augment_snr_db = augment_snr_db
        self.augment_gain_db = augment_gain_db
        weights = {
            "consistency": consistency_weight,
            "guide": guide_weight,
            "guide_shift": guide_shift_weight,
            "pseudo": pseudo_weight,
            "reconstruction": reconstruction_weight,
            "noisy_pitch": noisy_pitch_weight,
            "noisy_guide": noisy_guide_weight,
            "noisy_aperiodicity": noisy_aperiodicity_weight,
        }
        self.objective = Objective(
            self.spec, self.vocoder, weights, guide_loss, guide_exponent, huber_octaves, repulsion, ramp_steps
        )

    def forward(self, audio: Tensor) -> dict[str, Tensor]:
        with full_precision(audio):
            spectra = self._central(self._log_cqt(audio))
        logits, log_bands = self.network(spectra)
        with full_precision(audio):
            envelope, _ = self.vocoder.analyse(audio)
            confidence = self.vocoder.periodic_share(envelope, self.vocoder.spread_bands(log_bands).exp())
        salience = logits.softmax(dim=-1)
        if self.peak_bins is not None:
            confidence = confidence * _peak_probability(salience, self.peak_bins)
        return {"salience": salience, "confidence": confidence}

    def losses(self, batch: Batch) -> dict[str, Tensor]:
        noisy, clean = self.waveforms(batch)
        lengths = batch.lengths[:, None] * self.spec.sample_rate // batch.sample_rate
        samples = torch.arange(clean.shape[1] + 1, device=clean.device)
        in_clip = samples[:: self.spec.hop_samples] <= lengths
        shift_bins = torch.randint(-_LARGEST_SHIFT_BINS, _LARGEST_SHIFT_BINS + 1, (len(clean),), device=clean.device)
        with full_precision(clean):
            noisy = with_noise_and_gain(noisy, samples[:-1] < lengths, self.augment_snr_db, self.augment_gain_db)
            clean_cqt, noisy_cqt = self._log_cqt(torch.cat([clean, noisy])).chunk(2)
            shifted = shifted_crop(clean_cqt, shift_bins, _LARGEST_SHIFT_BINS)[..., : self.input_bins]
        logits, log_bands = self.network(torch.cat([self._central(clean_cqt), shifted, self._central(noisy_cqt)]))
        with full_precision(clean):
            frame_terms = self.objective(clean, logits, log_bands, shift_bins / _BINS_PER_OCTAVE)
        terms = {name: masked_mean(values, in_clip) for name, values in frame_terms.items()}
        return {"loss": self.objective.total(terms, self.global_step), **terms}

    def _log_cqt(self, audio: Tensor) -> Tensor:
        return torch.log(self.cqt(audio) + _CQT_FLOOR)

    def _central(self, spectra: Tensor) -> Tensor:
        return spectra[..., _LARGEST_SHIFT_BINS : _LARGEST_SHIFT_BINS + self.input_bins]
