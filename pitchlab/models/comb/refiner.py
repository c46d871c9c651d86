"""The refiner with a window of fixed length: pitch and confidence at twice the network's frame rate.

Speech bends its pitch faster than frames of 16 ms can follow. A straight line between two frames is therefore
corrected by the instantaneous frequencies of its harmonics, each weighed by how far it can be trusted.
"""

import math

import torch
from torch import Tensor, nn
from torch.nn import functional

from pitchlab.models.comb.front_end import CANDIDATES_PER_OCTAVE, COMB_FRONT_END, FrontEnd
from pitchlab.models.comb.matrices import by_time
from pitchlab.models.comb.spectra import SlopedSpectrum, folded_frames
from pitchlab.models.comb.subframes import LARGEST_GLIDE, between_frames

SUBFRAMES = 2
_HARMONICS = 8
_WINDOW_SECONDS = 0.028
_BIN_COUNT = 72  # to 2.5 kHz
_FADE_IN = (21, 29)  # the candidates of 55 and 65 Hz; below, the window holds too few periods to help
_WIDTH = 40


class Refiner(nn.Module):
    subframes = SUBFRAMES
    frames_behind = 2
    frames_ahead = 1

    def __init__(self, context_width: int, front_end: FrontEnd = COMB_FRONT_END) -> None:
        super().__init__()
        self.front_end, self.subframe_samples = front_end, front_end.hop_samples // SUBFRAMES
        self.spectrum = SlopedSpectrum(round(_WINDOW_SECONDS * front_end.sample_rate), _BIN_COUNT)
        self.harmonic_numbers = nn.Buffer(torch.arange(1.0, _HARMONICS + 1)[:, None], persistent=False)
        self.from_context = nn.Conv1d(context_width, _WIDTH * SUBFRAMES, 1, bias=False)
        self.from_clues = nn.Conv1d(3 * _HARMONICS + 3, _WIDTH, 1, bias=False)
        self.norm = nn.BatchNorm1d(_WIDTH)
        self.around = nn.Conv1d(_WIDTH, _WIDTH, 3, padding=1)
        self.behind = nn.Sequential(nn.ConstantPad1d((2, 0), 0.0), nn.Conv1d(_WIDTH, _WIDTH, 3))
        self.verdict = nn.Conv1d(_WIDTH, _HARMONICS + 2, 1)
        for parameter in self.verdict.parameters():
            nn.init.zeros_(parameter)

    def _harmonics(self, audio: Tensor, candidate: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """Each harmonic's deviation from the pitch, its share of the power, and its swell: `(batch, 8, subframes)`."""
        parts = self.spectrum(*folded_frames(audio, candidate.shape[2], self.subframe_samples))
        total = (parts[0] * parts[0] + parts[1] * parts[1]).sum(dim=1, keepdim=True) + 1e-20
        fundamental = torch.exp(candidate * (math.log(2) / CANDIDATES_PER_OCTAVE))
        expected = fundamental * (self.harmonic_numbers * (self.front_end.bins.low_hz * _WINDOW_SECONDS))
        nearest = expected.round().clamp(max=_BIN_COUNT - 1)
        in_band = (_BIN_COUNT - 0.5 - expected).clamp(0, 1)
        real, imaginary, real_slope, imaginary_slope = (part.gather(1, nearest.long()) for part in parts)
        power = real * real + imaginary * imaginary + 1e-4 * total
        found = nearest + (imaginary_slope * real - real_slope * imaginary) / power
        deviation = ((found / expected - 1) * (CANDIDATES_PER_OCTAVE / math.log(2) / 3)).clamp(-3, 3)
        swell = ((real_slope * real + imaginary_slope * imaginary) / power).clamp(-3, 3)
        return deviation * in_band, ((power / total).log() * 0.4 + 1.8) * in_band, swell * in_band

    def forward(self, audio: Tensor, candidate: Tensor, confidence: Tensor, context: Tensor) -> tuple[Tensor, Tensor]:
        """The fractional candidate and the confidence logit `(batch, subframes)`, from those of each frame.

        `context` `(batch, width, frames)` is what the confidence was read from.
        """
        line, confidence = (values[:, None] for values in between_frames(candidate, confidence, SUBFRAMES))
        deviation, share, swell = self._harmonics(audio, line)
        step = (line - functional.pad(line, (1, 0))[..., :-1]).clamp(-LARGEST_GLIDE, LARGEST_GLIDE)
        place = line - self.front_end.extra_low_candidates
        inputs = torch.cat([deviation, share, swell, step / 3, confidence / 3, place / 50 - 1.5], dim=1)
        by_subframe = by_time(self.from_context(context).view(len(audio), _WIDTH, -1))
        features = self.norm(self.from_clues(inputs) + by_subframe / 2).relu()
        features = features + self.around(features).relu()
        features = features + self.behind(features).relu()
        trust, shift, doubt = self.verdict(features).split([_HARMONICS, 1, 1], dim=1)
        resolved = ((place - _FADE_IN[0]) / (_FADE_IN[1] - _FADE_IN[0])).clamp(0, 1)
        refined = line + resolved * (shift + (trust * deviation).sum(dim=1, keepdim=True) / 2)
        subframes = audio.shape[1] // self.subframe_samples + 1
        refined = refined.clamp(0, self.front_end.bins.count - 1)
        return refined[:, 0, :subframes], (confidence - doubt)[:, 0, :subframes]
