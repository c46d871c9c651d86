"""comb's front end: for every candidate pitch, the evidence at its harmonics and at its period. Nothing is learned."""

import math
from dataclasses import dataclass
from typing import cast

import torch
from torch import Tensor, nn
from torch.nn import functional

from pitchlab.decoding.spec import PitchBins
from pitchlab.models.comb.matrices import by_phase, product, select_rows
from pitchlab.models.comb.spectra import SAMPLE_RATE, Spectrum, folded_frames

CANDIDATES_PER_OCTAVE = 36
# Reaches a little beyond 40 to 2000 Hz, so that the mean around a peak at either end is not pulled inwards.
BINS = PitchBins(37.0, 37.0 * 2 ** (215 / CANDIDATES_PER_OCTAVE), 216)
LEVEL_MEMORY_FRAMES = 64
_MAGNITUDE_FLOOR = 2e-4  # of the recent peak
_SILENCE = 1e-9
_RECENT_FRAMES = 32
_ENVELOPE_BANDS = 16
_MISS_PER_RATIO = CANDIDATES_PER_OCTAVE / math.log(2) / 3  # three candidates away is a complete miss


@dataclass(frozen=True)
class _Window:
    """One Hann analysis, and the multiples of a candidate's frequency at which each kind of evidence is read."""

    samples: int
    fft_size: int
    top_hz: float
    peaks: tuple[float, ...] = ()
    """Log magnitude above the smooth envelope. Multiples between the harmonics expose octave errors."""
    levels: tuple[float, ...] = ()
    """Log magnitude."""
    misses: tuple[float, ...] = ()
    """How far the nearest partial lies from there: this places low, pure tones more finely than a magnitude can."""
    periods: tuple[float, ...] = ()
    """Compressed autocorrelation, at the period of that multiple."""
    rises: tuple[float, ...] = ()
    """Log magnitude above its recent mean, which sets a voice apart from echoes, held chords and steady noise."""

    @property
    def bin_hz(self) -> float:
        return SAMPLE_RATE / self.fft_size

    @property
    def bin_count(self) -> int:
        return round(self.top_hz / self.bin_hz)


# Speech moves too fast for a long window to resolve its upper harmonics, and resamplers differ above 3.7 kHz.
WINDOWS = (
    _Window(
        samples=512,
        fft_size=1024,
        top_hz=1750,
        peaks=(0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6, 7, 8, 9, 10),
        levels=(1, 2, 3),
        misses=(1, 2, 3),
        periods=(0.5, 1, 2),
        rises=(1, 2, 3, 4, 5),
    ),
    _Window(
        samples=256,
        fft_size=512,
        top_hz=3700,
        peaks=(1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9, 10),
        levels=(0.5, 1, 2),
        misses=(1, 2, 3),
        periods=(0.5, 1, 2),
    ),
    _Window(samples=128, fft_size=128, top_hz=3700, levels=(1,), periods=(1,)),
)
EVIDENCE_COUNT = 2 + sum(len(w.peaks + w.levels + w.misses + w.periods + w.rises) for w in WINDOWS)


def _candidates_hz(count: int = BINS.count) -> Tensor:
    return BINS.low_hz * 2 ** (torch.arange(count) / CANDIDATES_PER_OCTAVE)


def _candidates_at(multiples: tuple[float, ...]) -> Tensor:
    """`(multiples, candidates)`: on a logarithmic axis, every multiple is a constant shift."""
    shifts = (CANDIDATES_PER_OCTAVE * torch.tensor(multiples).log2()).round().long()
    return torch.arange(BINS.count) + shifts[:, None]


class _Analysis(nn.Module):
    """The rows of evidence of one window, and which of them each candidate reads."""

    bin_numbers: Tensor
    to_envelope: Tensor
    from_envelope: Tensor
    lag_radians: Tensor
    lag_gains: Tensor
    miss_bins: Tensor
    miss_at_bin: Tensor
    miss_per_tilt: Tensor

    def __init__(self, window: _Window) -> None:
        super().__init__()
        self.window = window
        self.spectrum = Spectrum(window.samples, window.fft_size, window.bin_count)
        bin_numbers = torch.arange(window.bin_count, dtype=torch.float32)
        # Bands are even on a scale that is linear up to about 600 Hz and logarithmic above.
        warped = torch.log1p(bin_numbers * window.bin_hz / 600)
        band_count = round(_ENVELOPE_BANDS * float(warped[-1]) / 3)
        distance = warped / warped[-1] * (band_count - 1) - torch.arange(band_count)[:, None]
        broad = (1 - distance.abs() / 1.5).clamp(min=0)
        lag_samples = SAMPLE_RATE / _candidates_hz()
        # The window tapers the autocorrelation; undo that while enough of it is left.
        taper = torch.cos(math.pi * (lag_samples / window.samples).clamp(max=0.5)) ** 2
        miss_hz = _candidates_hz(int(CANDIDATES_PER_OCTAVE * math.log2(window.top_hz / BINS.low_hz)))
        miss_bins = (miss_hz / window.bin_hz).round().long()
        miss_scales = (_MISS_PER_RATIO * window.bin_hz / miss_hz)[:, None]
        natural_bin = window.fft_size // window.samples
        constants = {
            "bin_numbers": bin_numbers[:, None],
            "to_envelope": broad / broad.sum(dim=1, keepdim=True),
            "from_envelope": (1 - distance.abs()).clamp(min=0).T.contiguous(),
            "lag_radians": (2 * math.pi * lag_samples / window.fft_size)[:, None],
            "lag_gains": (2 * taper.sqrt() / taper.clamp(min=0.15) ** 1.5)[:, None],
            "miss_bins": torch.stack([miss_bins - natural_bin, miss_bins, miss_bins + natural_bin]),
            "miss_at_bin": miss_bins[:, None] * miss_scales - _MISS_PER_RATIO,
            "miss_per_tilt": 2 * natural_bin * miss_scales,
        }
        for name, value in constants.items():
            self.register_buffer(name, value, persistent=False)

    def _bins_at(self, multiples: tuple[float, ...]) -> Tensor:
        return (torch.tensor(multiples)[:, None] * _candidates_hz() / self.window.bin_hz).round().long()

    def readings(self) -> tuple[Tensor, int]:
        """Each candidate's rows, `(evidence, candidates)` with -1 where out of band, and the number of rows."""
        window = self.window
        parts = [
            (self._bins_at(window.levels), window.bin_count),
            (_candidates_at(window.periods), BINS.count),
        ]
        if window.peaks:
            parts.append((self._bins_at(window.peaks), window.bin_count))
            parts.append((_candidates_at(window.misses), len(self.miss_at_bin)))
        if window.rises:
            parts.append((self._bins_at(window.rises), window.bin_count))
        return _stacked(parts)

    def _misses(self, magnitudes: Tensor) -> Tensor:
        # Under a Hann window three magnitudes, one natural bin apart, give a partial's frequency exactly.
        below, nearest, above = (select_rows(magnitudes, self.miss_bins[side]) for side in range(3))
        miss = (above - below) / (below + above + 2 * nearest) * self.miss_per_tilt + self.miss_at_bin
        return (1 - miss * miss).relu()

    def rows(self, raw_magnitudes: Tensor, gain: Tensor) -> list[Tensor]:
        """Blocks of the table in the order of `readings`; `gain` undoes each frame's level."""
        magnitudes = by_phase(raw_magnitudes * gain + _MAGNITUDE_FLOOR)
        logs = magnitudes.log()
        cosines = torch.cos(self.lag_radians * self.bin_numbers.T) * self.lag_gains
        blocks = [logs * 0.4 + 1.6, product(cosines, magnitudes) / magnitudes.sum(dim=1, keepdim=True)]
        if self.window.peaks:
            peaks = logs - product(self.from_envelope, product(self.to_envelope, logs))
            blocks += [peaks.clamp(-2.5, 4.0), self._misses(magnitudes)]
        if self.window.rises:
            begun = functional.pad(torch.ones_like(gain), (_RECENT_FRAMES - 1, 0))
            frame_count = functional.avg_pool1d(begun, _RECENT_FRAMES, stride=1) * _RECENT_FRAMES
            recent = by_phase(_recent_sum(raw_magnitudes) * (gain / frame_count) + _MAGNITUDE_FLOOR)
            blocks.append((logs - recent.log()).clamp(-3.0, 3.0))
        return blocks


def _recent_sum(values: Tensor) -> Tensor:
    """The sum over each frame's recent ones, by doubling. A running total would round differently in pieces."""
    total = functional.pad(values, (_RECENT_FRAMES - 1, 0))
    for shift in (2**power for power in range(int(math.log2(_RECENT_FRAMES)))):
        total = total[..., shift:] + total[..., :-shift]
    return total


def _stacked(parts: list[tuple[Tensor, int]]) -> tuple[Tensor, int]:
    """Join readings, each given with the row count of its own block, into readings of the stacked blocks."""
    joined, offset = [], 0
    for rows, row_count in parts:
        joined.append(torch.where((rows >= 0) & (rows < row_count), rows + offset, -1))
        offset += row_count
    return torch.cat(joined), offset


class Evidence(nn.Module):
    """Makes one table of rows for each frame. `readings` `(evidence, candidates)` says which rows a candidate reads."""

    readings: Tensor
    fixed_rows: Tensor

    def __init__(self) -> None:
        super().__init__()
        analyses = [_Analysis(window) for window in WINDOWS]
        self.analyses = nn.ModuleList(analyses)
        # Each candidate also reads its place in the range, and a 1 as a bias. The last row is read out of band.
        places = torch.stack([torch.arange(BINS.count), torch.full((BINS.count,), BINS.count)])
        readings, self.row_count = _stacked([*(analysis.readings() for analysis in analyses), (places, BINS.count + 2)])
        self.register_buffer("readings", (readings % self.row_count).int(), persistent=False)
        fixed_rows = torch.cat([torch.linspace(-1.5, 1.5, BINS.count), torch.tensor([1.0, 0.0])])
        self.register_buffer("fixed_rows", fixed_rows[:, None], persistent=False)

    def forward(self, audio: Tensor, frames: int) -> tuple[Tensor, Tensor]:
        """From `(batch, samples)`: the table `(batch, rows, frames)`, with its even count of frames ordered `by_phase`,
        and log loudness `(batch, windows, frames)`."""
        analyses = cast("list[_Analysis]", list(self.analyses))
        even, odd = folded_frames(audio, frames)
        spectra = [analysis.spectrum(even, odd) for analysis in analyses]
        peaks = torch.cat([magnitudes.amax(dim=1, keepdim=True) for magnitudes in spectra], dim=1)
        loudest = functional.pad(peaks.amax(dim=1, keepdim=True), (LEVEL_MEMORY_FRAMES, 0))
        gain = 1 / (functional.max_pool1d(loudest, LEVEL_MEMORY_FRAMES + 1, stride=1) + _SILENCE)
        blocks = [
            block for analysis, part in zip(analyses, spectra, strict=True) for block in analysis.rows(part, gain)
        ]
        blocks.append(self.fixed_rows + torch.zeros_like(gain))
        return torch.cat(blocks, dim=1), (peaks * gain + _MAGNITUDE_FLOOR).log() * 0.5 + 1
