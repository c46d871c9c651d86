"""What comb listens to: its sample rate, its candidate pitches and its analysis windows."""

import math
from dataclasses import dataclass

import torch
from torch import Tensor

from pitchlab.decoding.spec import PitchBins
from pitchlab.models.comb.spectra import HOP_SAMPLES, SAMPLE_RATE

CANDIDATES_PER_OCTAVE = 36
# Reaches a little beyond 40 to 2000 Hz, so that the mean around a peak at either end is not pulled inwards.
BINS = PitchBins(37.0, 37.0 * 2 ** (215 / CANDIDATES_PER_OCTAVE), 216)
_WIDE_LOW_HZ = BINS.low_hz * 2 ** (-12 / CANDIDATES_PER_OCTAVE)
WIDE_BINS = PitchBins(_WIDE_LOW_HZ, _WIDE_LOW_HZ * 2 ** (251 / CANDIDATES_PER_OCTAVE), 252)
FRAME_SECONDS = HOP_SAMPLES / SAMPLE_RATE
_USEFUL_CYCLES = (1.5, 40)  # in a window, for its autocorrelation to tell anything


@dataclass(frozen=True)
class Window:
    """One Hann analysis, and the multiples of a candidate's frequency at which each kind of evidence is read."""

    seconds: float
    oversampling: int
    """The FFT is this many times as long as the window."""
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
    lowest_candidate_hz: float = 0.0

    @property
    def bin_hz(self) -> float:
        return 1 / (self.seconds * self.oversampling)

    @property
    def bin_count(self) -> int:
        return round(self.top_hz / self.bin_hz)

    @property
    def evidence_count(self) -> int:
        return len(self.peaks + self.levels + self.misses + self.periods + self.rises)


# Speech moves too fast for a long window to resolve its upper harmonics, and resamplers differ above 3.7 kHz.
WINDOWS = (
    Window(
        seconds=0.064,
        oversampling=2,
        top_hz=1750,
        peaks=(0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6, 7, 8, 9, 10),
        levels=(1, 2, 3),
        misses=(1, 2, 3),
        periods=(0.5, 1, 2),
        rises=(1, 2, 3, 4, 5),
    ),
    Window(
        seconds=0.032,
        oversampling=2,
        top_hz=3700,
        peaks=(1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9, 10),
        levels=(0.5, 1, 2),
        misses=(1, 2, 3),
        periods=(0.5, 1, 2),
    ),
    Window(seconds=0.016, oversampling=1, top_hz=3700, levels=(1,), periods=(1,)),
)


@dataclass(frozen=True)
class FrontEnd:
    """The defaults are those of `Comb()`."""

    sample_rate: int = SAMPLE_RATE
    bins: PitchBins = BINS
    windows: tuple[Window, ...] = WINDOWS
    fills_nulls: bool = False
    lean: bool = False
    frame_seconds: float = FRAME_SECONDS
    ahead_seconds: float | None = None
    """If set, no window ends later than this after its frame, and no layer looks ahead."""

    @property
    def hop_samples(self) -> int:
        return round(self.frame_seconds * self.sample_rate)

    @property
    def reach_hops(self) -> int:
        """Half the longest window."""
        return self.frames_in(max(window.seconds for window in self.windows) / 2)

    def frames_in(self, seconds: float) -> int:
        return round(seconds / self.frame_seconds)

    def lag_samples(self, window: Window) -> int:
        """How far a window's centre lies before its frame."""
        lag_seconds = 0 if self.ahead_seconds is None else max(window.seconds / 2 - self.ahead_seconds, 0)
        return round(lag_seconds * self.sample_rate)

    def period_candidates(self, window: Window) -> range:
        """The candidates at whose periods a window's autocorrelation is taken."""
        if not self.lean:
            return range(self.bins.count)
        first, end = (int((self.candidates_hz() * window.seconds < cycles).sum()) for cycles in _USEFUL_CYCLES)
        return range(first, end)

    @property
    def evidence_count(self) -> int:
        """Besides the windows' evidence, each candidate reads its place in the range, and a 1 as a bias."""
        return sum(window.evidence_count for window in self.windows) + 2

    @property
    def extra_low_candidates(self) -> int:
        """How many candidates lie below `BINS`. Places count from there, so that weights carry over."""
        return round(CANDIDATES_PER_OCTAVE * math.log2(BINS.low_hz / self.bins.low_hz))

    def candidates_hz(self, count: int | None = None) -> Tensor:
        return self.bins.low_hz * 2 ** (torch.arange(count or self.bins.count) / CANDIDATES_PER_OCTAVE)


COMB_FRONT_END = FrontEnd()
