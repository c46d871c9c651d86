"""The passages of a recording that get a row each: the whole of it, a manifest's stretches, or a tier's intervals."""

import os
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from numbers import Integral
from pathlib import Path
from typing import NamedTuple

from pitchlab.contour import Track
from pitchlab.data.corpus.manifest import ManifestRow
from pitchlab.errors import PitchlabError, PitchlabWarning
from pitchlab.tracking.measures.statistics import Curve, IntervalPitch
from pitchlab.tracking.measures.textgrids import Interval, TextGrid, textgrid_beside

_MOST_POINTS = 1000
# Praat and the aligner round a recording's length, and decoders differ on that of an MP3.
_LENGTH_TOLERANCE_SECONDS = 0.1


class Passage(NamedTuple):
    speaker: str | None
    """None unless a manifest or the tier's name states it."""
    interval: Interval
    pitch: IntervalPitch


def _audio_start(grid: TextGrid, seconds: float) -> float:
    """The TextGrid's time at the first sample. A part that was extracted in Praat may keep its earlier times."""
    if abs(grid.end - grid.start - seconds) < min(_LENGTH_TOLERANCE_SECONDS, abs(grid.end - seconds)):
        return grid.start
    if grid.end > seconds + _LENGTH_TOLERANCE_SECONDS:
        lengths = f"runs to {grid.end:g} s, but its recording ends at {seconds:g} s"
        warnings.warn(f"{grid.path}: {lengths}. Check that they belong together.", PitchlabWarning, stacklevel=2)
    return 0.0


def rows_by_audio(rows: Iterable[ManifestRow]) -> dict[str, list[ManifestRow]]:
    """A manifest's rows by the real path of their recordings."""
    found = defaultdict(list)
    for row in rows:
        found[os.path.realpath(row.audio)].append(row)
    return dict(found)


@dataclass(frozen=True)
class Request:
    """What to measure in each recording."""

    tier: str | None = None
    points: int = 0
    manifest: dict[str, list[ManifestRow]] = field(default_factory=dict)
    """From `rows_by_audio`."""

    def __post_init__(self) -> None:
        if not (isinstance(self.points, Integral) and 0 <= self.points <= _MOST_POINTS):
            raise PitchlabError(f"points must be a whole number from 0 to {_MOST_POINTS}, not {self.points!r}.")

    def _stretches(self, audio: Path, channel: int | None) -> list[tuple[str | None, float | None, float | None]]:
        """The speaker, start and end of each of the manifest's rows for this channel, or else of the whole."""
        rows = self.manifest.get(os.path.realpath(audio), [])
        rows = [row for row in rows if row.channel == channel] or [row for row in rows if row.channel is None] or rows
        return [(row.speaker, row.start_seconds, row.end_seconds) for row in rows] or [(None, None, None)]

    def passages(self, audio: Path, channel: int | None, track: Track, seconds: float) -> Iterator[Passage]:
        """Those of one tracked recording. An interval belongs to the manifest's stretch that holds its middle."""
        curve, stretches = Curve(track, seconds), self._stretches(audio, channel)
        if self.tier is None:
            for speaker, start, end in stretches:
                whole = Interval(start or 0.0, end or seconds, "")
                if whole.start >= seconds or whole.end > seconds + _LENGTH_TOLERANCE_SECONDS:
                    raise PitchlabError(f"{audio}: lasts {seconds:g} s, so has no stretch to {whole.end:g} s.")
                yield Passage(speaker, whole, curve.over(whole.start, whole.end, self.points))
            return
        grid = textgrid_beside(audio)
        tiers, offset = grid.tiers_named(self.tier), _audio_start(grid, seconds)
        labelled = [(speaker, part) for speaker, tier in tiers for part in tier.intervals if part.label.strip()]
        for tier_speaker, interval in labelled:
            first, last = interval.start - offset, interval.end - offset
            middle = (first + last) / 2
            for speaker, start, end in stretches:
                if (start is None or start <= middle) and (end is None or middle < end):
                    yield Passage(tier_speaker or speaker, interval, curve.over(first, last, self.points))
