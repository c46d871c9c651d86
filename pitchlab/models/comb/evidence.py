"""comb's front end: for every candidate pitch, the evidence at its harmonics and at its period. Nothing is learned."""

import math
from itertools import accumulate
from typing import NamedTuple, cast

import torch
from torch import Tensor, nn
from torch.nn import functional

from pitchlab.dsp.framing import sliding_sum
from pitchlab.models.comb.front_end import BINS, CANDIDATES_PER_OCTAVE, COMB_FRONT_END, FrontEnd, Window
from pitchlab.models.comb.matrices import by_phase, product, select_rows
from pitchlab.models.comb.spectra import Spectrum, folded_frames

RECENT_PEAK_SECONDS = 1.024
_MAGNITUDE_FLOOR = 2e-4  # of the recent peak
_SILENCE = 1e-9
_RECENT_MEAN_SECONDS = 0.512
_ENVELOPE_BANDS = 16
_MISS_PER_RATIO = CANDIDATES_PER_OCTAVE / math.log(2) / 3  # three candidates away is a complete miss
_NULL_FILLING = 0.3


class Levels(NamedTuple):
    """Each is `(batch, 1, frames)`, but `loudness` has a row for each window."""

    loudness: Tensor
    """The logarithm of the loudest partial, relative to `recent_peak`."""
    peak: Tensor
    """The magnitude of the frame's loudest partial."""
    recent_peak: Tensor
    """The same over the last second; above 0."""


class _Analysis(nn.Module):
    """The rows of evidence of one window, and which of them each candidate reads."""

    def __init__(self, window: Window, front_end: FrontEnd) -> None:
        super().__init__()
        self.window, self.front_end = window, front_end
        samples = round(window.seconds * front_end.sample_rate)
        fft_size = samples * window.oversampling
        self.spectrum = Spectrum(samples, fft_size, window.bin_count)
        bin_numbers = torch.arange(window.bin_count, dtype=torch.float32)
        # Bands are even on a scale that is linear up to about 600 Hz and logarithmic above.
        warped = torch.log1p(bin_numbers * window.bin_hz / 600)
        band_count = round(_ENVELOPE_BANDS * float(warped[-1]) / 3)
        distance = warped / warped[-1] * (band_count - 1) - torch.arange(band_count)[:, None]
        broad = (1 - distance.abs() / 1.5).clamp(min=0)
        self.period_candidates = front_end.period_candidates(window)
        lag_samples = front_end.sample_rate / front_end.candidates_hz()[list(self.period_candidates)]
        # The window tapers the autocorrelation; undo that while enough of it is left.
        taper = torch.cos(math.pi * (lag_samples / samples).clamp(max=0.5)) ** 2
        miss_hz = front_end.candidates_hz(int(CANDIDATES_PER_OCTAVE * math.log2(window.top_hz / front_end.bins.low_hz)))
        miss_bins = (miss_hz / window.bin_hz).round().long()
        miss_scales = (_MISS_PER_RATIO * window.bin_hz / miss_hz)[:, None]
        natural_bin, last_bin = window.oversampling, window.bin_count - 1
        around_miss = torch.stack([miss_bins - natural_bin, miss_bins, miss_bins + natural_bin])
        neighbours = bin_numbers.long() + torch.tensor([[-1], [1]])
        self.bin_numbers = nn.Buffer(bin_numbers[:, None], persistent=False)
        self.to_envelope = nn.Buffer(broad / broad.sum(dim=1, keepdim=True), persistent=False)
        self.from_envelope = nn.Buffer((1 - distance.abs()).clamp(min=0).T.contiguous(), persistent=False)
        self.lag_radians = nn.Buffer((2 * math.pi * lag_samples / fft_size)[:, None], persistent=False)
        self.lag_gains = nn.Buffer((2 * taper.sqrt() / taper.clamp(min=0.15) ** 1.5)[:, None], persistent=False)
        self.miss_bins = nn.Buffer(around_miss.clamp(0, last_bin), persistent=False)
        self.miss_at_bin = nn.Buffer(miss_bins[:, None] * miss_scales - _MISS_PER_RATIO, persistent=False)
        self.miss_per_tilt = nn.Buffer(2 * natural_bin * miss_scales, persistent=False)
        self.neighbour_bins = nn.Buffer(neighbours.clamp(0, last_bin), persistent=False)

    def _bins_at(self, multiples: tuple[float, ...]) -> Tensor:
        return (torch.tensor(multiples)[:, None] * self.front_end.candidates_hz() / self.window.bin_hz).round().long()

    def _candidates_at(self, multiples: tuple[float, ...]) -> Tensor:
        """`(multiples, candidates)`: on a logarithmic axis, every multiple is a constant shift."""
        shifts = (CANDIDATES_PER_OCTAVE * torch.tensor(multiples).log2()).round().long()
        return torch.arange(self.front_end.bins.count) + shifts[:, None]

    def readings(self) -> tuple[Tensor, int]:
        """Each candidate's rows, `(evidence, candidates)` with -1 where out of band, and the number of rows."""
        window = self.window
        parts = [(self._bins_at(window.levels), window.bin_count)]
        if window.periods:
            candidates = self.period_candidates
            parts.append((self._candidates_at(window.periods) - candidates.start, len(candidates)))
        if window.peaks:
            parts.append((self._bins_at(window.peaks), window.bin_count))
            parts.append((self._candidates_at(window.misses), len(self.miss_at_bin)))
        if window.rises:
            parts.append((self._bins_at(window.rises), window.bin_count))
        rows, row_count = _stacked(parts)
        return torch.where(self.front_end.candidates_hz() >= window.lowest_candidate_hz, rows, -1), row_count

    def _without_nulls(self, magnitudes: Tensor) -> Tensor:
        """A steady tone that lies on a bin leaves every second other bin empty, a comb that looks like harmonics."""
        below, above = (select_rows(magnitudes, self.neighbour_bins[side]) for side in range(2))
        return torch.maximum(magnitudes, (below + above) * _NULL_FILLING)

    def _misses(self, magnitudes: Tensor) -> Tensor:
        # Under a Hann window three magnitudes, one natural bin apart, give a partial's frequency exactly.
        below, nearest, above = (select_rows(magnitudes, self.miss_bins[side]) for side in range(3))
        miss = (above - below) / (below + above + 2 * nearest) * self.miss_per_tilt + self.miss_at_bin
        return (1 - miss * miss).relu()

    def rows(self, raw_magnitudes: Tensor, gain: Tensor) -> list[Tensor]:
        """Blocks of the table in the order of `readings`; `gain` undoes each frame's level."""
        if self.front_end.fills_nulls and self.window.oversampling > 1:
            raw_magnitudes = self._without_nulls(raw_magnitudes)
        magnitudes = by_phase(raw_magnitudes * gain + _MAGNITUDE_FLOOR)
        logs = magnitudes.log()
        blocks = [logs * 0.4 + 1.6]
        if self.window.periods:
            cosines = torch.cos(self.lag_radians * self.bin_numbers.T) * self.lag_gains
            # A last row of ones gives the magnitudes' sum in the same product.
            sums = product(torch.cat([cosines, torch.ones_like(cosines[:1])]), magnitudes)
            blocks.append(sums[:, :-1] * (1 / sums[:, -1:]))
        if self.window.peaks:
            peaks = logs - product(self.from_envelope, product(self.to_envelope, logs))
            blocks += [peaks.clamp(-2.5, 4.0), self._misses(magnitudes)]
        if self.window.rises:
            span = self.front_end.frames_in(_RECENT_MEAN_SECONDS)
            begun = functional.pad(torch.ones_like(gain), (span - 1, 0))
            frame_count = functional.avg_pool1d(begun, span, stride=1) * span
            total = sliding_sum(functional.pad(raw_magnitudes, (span - 1, 0)), span)
            recent = by_phase(total * (gain / frame_count) + _MAGNITUDE_FLOOR)
            blocks.append((logs - recent.log()).clamp(-3.0, 3.0))
        return blocks


def _stacked(parts: list[tuple[Tensor, int]]) -> tuple[Tensor, int]:
    """Join readings, each given with the row count of its own block, into readings of the stacked blocks."""
    joined, offset = [], 0
    for rows, row_count in parts:
        joined.append(torch.where((rows >= 0) & (rows < row_count), rows + offset, -1))
        offset += row_count
    return torch.cat(joined), offset


class Evidence(nn.Module):
    """Makes one table of rows for each frame. `readings` `(evidence, candidates)` says which rows a candidate reads."""

    def __init__(self, front_end: FrontEnd = COMB_FRONT_END) -> None:
        super().__init__()
        self.front_end, count = front_end, front_end.bins.count
        analyses = [_Analysis(window, front_end) for window in front_end.windows]
        self.analyses = nn.ModuleList(analyses)
        # Each candidate also reads its place in the range, and a 1 as a bias. The last row is read out of band.
        fixed = torch.stack([torch.arange(count), torch.full((count,), count)])
        readings, self.row_count = _stacked([*(analysis.readings() for analysis in analyses), (fixed, count + 2)])
        # The log magnitudes of the shortest windows, which show the envelope and not the harmonics.
        starts = accumulate((analysis.readings()[1] for analysis in analyses), initial=0)
        shortest = min(window.seconds for window in front_end.windows)
        envelope_rows = [
            start + torch.arange(0, window.bin_count, window.oversampling)
            for start, window in zip(starts, front_end.windows, strict=False)
            if window.seconds == shortest
        ]
        self.envelope_rows = nn.Buffer(torch.cat(envelope_rows), persistent=False)
        self.readings = nn.Buffer((readings % self.row_count).int(), persistent=False)
        places = (torch.arange(count) - front_end.extra_low_candidates) * (3 / (BINS.count - 1)) - 1.5
        fixed_rows = torch.cat([places, torch.tensor([1.0, 0.0])])
        self.fixed_rows = nn.Buffer(fixed_rows[:, None], persistent=False)

    def forward(self, audio: Tensor, frames: int) -> tuple[Tensor, Tensor]:
        """From `(batch, samples)`: the table `(batch, rows, frames)`, with its even count of frames ordered `by_phase`,
        and log loudness `(batch, windows, frames)`."""
        table, levels = self.with_levels(audio, frames)
        return table, levels.loudness

    def _spectra(self, audio: Tensor, frames: int) -> list[Tensor]:
        """Each window's magnitudes. Windows with the same centres share their frames."""
        front_end, analyses = self.front_end, cast("list[_Analysis]", list(self.analyses))
        lags = [front_end.lag_samples(window) for window in front_end.windows]
        folded = {}
        for lag in dict.fromkeys(lags):
            longest = max(window.seconds for window in front_end.windows if front_end.lag_samples(window) == lag)
            folded[lag] = folded_frames(audio, frames, front_end.hop_samples, front_end.frames_in(longest / 2), lag)
        return [analysis.spectrum(*folded[lag]) for analysis, lag in zip(analyses, lags, strict=True)]

    def with_levels(self, audio: Tensor, frames: int) -> tuple[Tensor, Levels]:
        """The table of `forward`, and all that is known of the level."""
        analyses = cast("list[_Analysis]", list(self.analyses))
        spectra = self._spectra(audio, frames)
        peaks = torch.cat([magnitudes.amax(dim=1, keepdim=True) for magnitudes in spectra], dim=1)
        peak = peaks.amax(dim=1, keepdim=True)
        span = self.front_end.frames_in(RECENT_PEAK_SECONDS)
        recent_peak = functional.max_pool1d(functional.pad(peak, (span, 0)), span + 1, stride=1) + _SILENCE
        gain = 1 / recent_peak
        blocks = [
            block for analysis, part in zip(analyses, spectra, strict=True) for block in analysis.rows(part, gain)
        ]
        blocks.append(self.fixed_rows + torch.zeros_like(gain))
        return torch.cat(blocks, dim=1), Levels((peaks * gain + _MAGNITUDE_FLOOR).log() * 0.5 + 1, peak, recent_peak)
