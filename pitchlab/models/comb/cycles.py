"""A refiner that follows a voice from one cycle to the next, every 4 or 8 ms.

A window of fixed length holds too many cycles of a high voice and too few of a low one. So the audio around each
subframe is resampled to a fixed number of points a cycle, along the pitch that the network found. If that pitch is
right, each harmonic has the same phase in one cycle as in the next. What it gains is the error.
"""

import math

import torch
from scipy import signal
from torch import Tensor, nn
from torch.nn import functional

from pitchlab.models.comb.front_end import CANDIDATES_PER_OCTAVE, FrontEnd
from pitchlab.models.comb.layers import TimeBlock, reach
from pitchlab.models.comb.matrices import product
from pitchlab.models.comb.subframes import LARGEST_GLIDE, between_frames

_HOP_SECONDS, _LEAN_HOP_SECONDS = 0.004, 0.008
_HARMONICS = 8
_POINTS_PER_CYCLE = 20
# Pairs of Hann windows: their length and their distance, in cycles. The short pair is quick, the long one bears noise.
_PAIRS = ((2, 1), (4, 2))
_CYCLES = max(length + distance for length, distance in _PAIRS)
_READINGS = len(_PAIRS) * _HARMONICS
# Resampling folds what lies above this onto the harmonics of a low voice.
_CUTOFF_HZ = 1800
_FILTER_REACH_SECONDS = 0.001
_STEEPEST_SLOPE = 1.5  # candidates a subframe
_LOG_PER_CANDIDATE = math.log(2) / CANDIDATES_PER_OCTAVE


class CycleReader(nn.Module):
    """Measures how the harmonics change from cycle to cycle. Nothing is learned.

    The cycles lie around each subframe or, if the front end may look only so far ahead, end there.
    """

    def __init__(self, front_end: FrontEnd) -> None:
        super().__init__()
        self.hop_samples = round((_LEAN_HOP_SECONDS if front_end.lean else _HOP_SECONDS) * front_end.sample_rate)
        self.subframes = front_end.hop_samples // self.hop_samples
        self.longest_period = front_end.sample_rate / front_end.bins.low_hz
        self.filter_reach = round(_FILTER_REACH_SECONDS * front_end.sample_rate)
        # A pitch that rises by one candidate a subframe brings the point that is n samples away n² times this nearer.
        self.bend = 0.5 * _LOG_PER_CANDIDATE / self.hop_samples
        is_centred = front_end.ahead_seconds is None
        cycles_before = _CYCLES / 2 if is_centred else _CYCLES
        ahead_samples = round((front_end.ahead_seconds or 0) * front_end.sample_rate)
        self.lead_samples = 0 if is_centred else ahead_samples - self.filter_reach - 1
        farthest = cycles_before * self.longest_period
        self.reach = math.ceil(farthest + farthest**2 * self.bend * _STEEPEST_SLOPE)
        taps = signal.firwin(2 * self.filter_reach + 1, _CUTOFF_HZ, fs=front_end.sample_rate)
        cycles = (torch.arange(_CYCLES * _POINTS_PER_CYCLE) + 0.5) / _POINTS_PER_CYCLE - cycles_before
        harmonics = torch.arange(1, _HARMONICS + 1)[:, None]
        middles = [0 if is_centred else -(length + distance) / 2 for length, distance in _PAIRS]
        rows = [
            _hann(cycles - middle - side * distance / 2, length) * wave(-2 * math.pi * harmonics * cycles)
            for side in (-1, 1)
            for wave in (torch.cos, torch.sin)
            for (length, distance), middle in zip(_PAIRS, middles, strict=True)
        ]
        radians_per_ratio = torch.cat([2 * math.pi * distance * harmonics for _, distance in _PAIRS])
        self.low_pass = nn.Buffer(torch.tensor(taps).float()[None, None], persistent=False)
        self.cycles_and_squares = nn.Buffer(torch.stack([cycles, cycles**2], dim=1), persistent=False)
        self.transform = nn.Buffer(torch.cat(rows), persistent=False)
        self.candidates_per_radian = nn.Buffer(1 / (radians_per_ratio * _LOG_PER_CANDIDATE), persistent=False)

    def resampled(self, audio: Tensor, candidate: Tensor, slope: Tensor) -> Tensor:
        """`(batch, points, subframes)`: the cycles around each subframe."""
        before = self.reach + self.filter_reach
        padded = functional.pad(audio[:, None], (before, before + self.subframes * self.hop_samples), mode="replicate")
        clips = int(audio.shape[0])  # As channels they are filtered three times as fast as they are as a batch.
        smooth = functional.conv1d(padded.transpose(0, 1), self.low_pass.repeat(clips, 1, 1), groups=clips)[0]
        period = self.longest_period * torch.exp(candidate * -_LOG_PER_CANDIDATE)
        bend = period * period * slope.clamp(-_STEEPEST_SLOPE, _STEEPEST_SLOPE) * -self.bend
        offsets = product(self.cycles_and_squares, torch.cat([period, bend], dim=1))
        # The centres stay integers: as float32 they would round differently late in a long recording.
        subframe = torch.arange(candidate.shape[2], dtype=torch.int32, device=audio.device)
        centres = subframe * self.hop_samples + (self.reach + self.lead_samples)
        whole = offsets.floor()
        places = whole.int().add_(centres).flatten(1)
        values, rises = (row.gather(1, places).view_as(offsets) for row in (smooth, smooth[:, 1:] - smooth[:, :-1]))
        return offsets.sub_(whole).mul_(rises).add_(values)

    def forward(self, audio: Tensor, candidate: Tensor, slope: Tensor) -> tuple[Tensor, list[Tensor]]:
        """Each reading's deviation from the pitch in candidates, and its steadiness, share of the power and swell.

        `candidate` and its `slope` a subframe are `(batch, 1, subframes)`, the results `(batch, readings, subframes)`.
        """
        parts = product(self.transform, self.resampled(audio, candidate, slope))
        real, imaginary, later_real, later_imaginary = parts.split(_READINGS, dim=1)
        earlier, later = (
            real * real + imaginary * imaginary,
            later_real * later_real + later_imaginary * later_imaginary,
        )
        power = earlier + later
        total = power.sum(dim=1, keepdim=True) + 1e-20
        power = power + 1e-4 * total
        scale = 2 / power
        sine = (later_imaginary * real - later_real * imaginary) * scale
        cosine = (later_real * real + later_imaginary * imaginary) * scale
        share = (power / total).log() * 0.4 + 2
        return sine * self.candidates_per_radian, [cosine, share, (later - earlier) * scale]


def _hann(cycles: Tensor, length: int) -> Tensor:
    return torch.cos(math.pi * (cycles / length).clamp(-0.5, 0.5)) ** 2 / length


class CycleRefiner(nn.Module):
    """Weighs what a `CycleReader` measures. It is called like `Refiner`."""

    def __init__(self, context_width: int, front_end: FrontEnd, width: int) -> None:
        super().__init__()
        self.front_end = front_end
        self.reader = CycleReader(front_end)
        self.subframes = self.reader.subframes
        self.from_context = nn.Conv1d(context_width, width * self.subframes, 1, bias=False)
        self.from_clues = nn.Conv1d(4 * _READINGS + 3, width, 1, bias=False)
        self.norm = nn.BatchNorm1d(width)
        self.blocks = nn.Sequential(TimeBlock(width, 1, int(front_end.ahead_seconds is None)), TimeBlock(width, 2, 0))
        self.verdict = nn.Conv1d(width, _READINGS + 2, 1)
        for parameter in self.verdict.parameters():
            nn.init.zeros_(parameter)

    @property
    def frames_behind(self) -> int:
        return 1 + math.ceil(reach(self.blocks)[0] / self.subframes)

    @property
    def frames_ahead(self) -> int:
        return math.ceil(reach(self.blocks)[1] / self.subframes)

    def forward(self, audio: Tensor, candidate: Tensor, confidence: Tensor, context: Tensor) -> tuple[Tensor, Tensor]:
        line, confidence = (values[:, None] for values in between_frames(candidate, confidence, self.subframes))
        step = (line - functional.pad(line, (1, 0))[..., :-1]).clamp(-LARGEST_GLIDE, LARGEST_GLIDE)
        deviation, readings = self.reader(audio, line, step)
        place = line - self.front_end.extra_low_candidates
        inputs = torch.cat([deviation / 2, *readings, step / 2, confidence / 3, place / 50 - 1.5], dim=1)
        by_subframe = self.from_context(context).view(len(audio), -1, self.subframes, context.shape[2])
        features = self.norm(self.from_clues(inputs) + by_subframe.transpose(2, 3).flatten(2) / 2).relu()
        trust, shift, doubt = self.verdict(self.blocks(features)).split([_READINGS, 1, 1], dim=1)
        refined = line + shift + (trust * deviation).sum(dim=1, keepdim=True) / 4
        count = audio.shape[1] // self.reader.hop_samples + 1
        return refined.clamp(0, self.front_end.bins.count - 1)[:, 0, :count], (confidence - doubt)[:, 0, :count]
