"""The labelled intervals of a TextGrid, in any form that Praat or the Montreal Forced Aligner saves."""

import unicodedata
from pathlib import Path
from typing import NamedTuple

from pitchlab.data.labels.praat_values import BINARY_MARK, BinaryValues, PraatValues, TextValues
from pitchlab.errors import PitchlabError
from pitchlab.files import decode_text

_SUFFIXES = (".TextGrid", ".textgrid", ".Textgrid", ".textGrid", ".TEXTGRID")
_CHRONOLOGICAL = "Praat chronological TextGrid text file"


class Interval(NamedTuple):
    start: float
    end: float
    label: str


class Tier(NamedTuple):
    name: str
    has_intervals: bool
    """False for a tier of points, each of which is held as an interval of no length."""
    intervals: list[Interval]


class TextGrid(NamedTuple):
    path: Path
    start: float
    end: float
    tiers: list[Tier]

    def tiers_named(self, name: str) -> list[tuple[str | None, Tier]]:
        """The interval tier of that name or else, with its speaker, each that the aligner calls `SPEAKER - name`."""
        wanted = unicodedata.normalize("NFC", name)
        named = [(unicodedata.normalize("NFC", tier.name), tier) for tier in self.tiers if tier.has_intervals]
        exact = [tier for own, tier in named if own == wanted]
        if len(exact) > 1:
            raise PitchlabError(f"{self.path}: has {len(exact)} tiers named '{name}'. Rename all but one.")
        if exact:
            return [(None, exact[0])]
        ending = f" - {wanted}"
        if by_speaker := [(own.removesuffix(ending), tier) for own, tier in named if own.endswith(ending)]:
            return list(by_speaker)
        names = ", ".join(f"'{tier.name}'" + ("" if tier.has_intervals else " (points)") for tier in self.tiers)
        raise PitchlabError(f"{self.path}: has no interval tier named '{name}'. Its tiers are: {names or 'none'}.")


def _tier_heading(values: PraatValues) -> Tier:
    tier = Tier(has_intervals=values.class_name() == "IntervalTier", name=values.string(), intervals=[])
    values.number(), values.number()  # the time domain
    return tier


def _add_interval(values: PraatValues, tier: Tier) -> None:
    start = values.number()
    end = values.number() if tier.has_intervals else start
    if not -1e9 < start <= end < 1e9:
        raise ValueError
    tier.intervals.append(Interval(start, end, values.string()))


def _read_in_tier_order(values: PraatValues) -> list[Tier]:
    tiers = []
    for _ in range(values.count() if values.exists() else 0):
        tiers.append(_tier_heading(values))
        for _ in range(values.count()):
            _add_interval(values, tiers[-1])
    return tiers


def _read_in_time_order(values: PraatValues) -> list[Tier]:
    tiers = [_tier_heading(values) for _ in range(values.count())]
    while not values.at_end:
        _add_interval(values, tiers[values.count() - 1])
    return tiers


def read_textgrid(path: Path) -> TextGrid:
    """A TextGrid saved as long, short or chronological text, or as a binary file."""
    try:
        content = path.read_bytes()
        values = BinaryValues(content) if content.startswith(BINARY_MARK) else TextValues(decode_text(content))
        if values.kind not in ("TextGrid", _CHRONOLOGICAL):
            raise PitchlabError("is not a TextGrid. In Praat select the TextGrid alone, and choose 'Save as text file'")
        with values.reading("intervals"):
            start, end = values.number(), values.number()
            tiers = _read_in_time_order(values) if values.kind == _CHRONOLOGICAL else _read_in_tier_order(values)
    except PitchlabError as error:
        raise PitchlabError(f"{path}: {error}.") from None
    except OSError as error:
        raise PitchlabError(f"{path}: cannot be opened ({error.strerror}).") from error
    return TextGrid(path, start, end, tiers)


def textgrid_beside(audio: Path) -> TextGrid:
    """The TextGrid that has a recording's folder and stem."""
    paths = [audio.with_suffix(suffix) for suffix in _SUFFIXES]
    if (path := next(filter(Path.is_file, paths), None)) is None:
        raise PitchlabError(f"{paths[0]}: does not exist. A tier is read from the TextGrid beside each recording.")
    return read_textgrid(path)
