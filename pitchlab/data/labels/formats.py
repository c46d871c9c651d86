"""Label formats that state their own units (FDA's `.fx`, Keele's `.pev`, NumPy records), and the rules for gaps."""

import re
from io import BytesIO
from pathlib import Path

import numpy as np

from pitchlab.audio.search import HEADERLESS_SAMPLE_RATE
from pitchlab.contour import Labels
from pitchlab.errors import PitchlabError

KEELE_AND_FDA_RATE = HEADERLESS_SAMPLE_RATE
_KEELE_HOP_SECONDS = 0.01
_LONGEST_PERIOD_SECONDS = 0.025


def _is_on_grid(steps: np.ndarray, step: float) -> bool:
    return bool(np.mean(np.abs(steps / step - np.maximum(np.round(steps / step), 1)) < 0.1) > 0.95)


def lacks_frames(time: np.ndarray, f0_hz: np.ndarray) -> bool:
    """Whether an even grid of frames has a gap beside a voiced one, too long to be bridged by a glide."""
    if len(time) < 3:
        return False
    steps = np.diff(time)
    step = float(np.quantile(steps, 0.5, method="lower"))
    gaps = (steps > max(3 * step, 2 * _LONGEST_PERIOD_SECONDS)) & (f0_hz[:-1] + f0_hz[1:] > 0)
    return step <= _LONGEST_PERIOD_SECONDS and bool(gaps.any()) and _is_on_grid(steps, step)


def unvoiced_in_gaps(time: np.ndarray, f0_hz: np.ndarray, span: tuple[float, float] | None, always: bool) -> Labels:
    """Labels from voiced points alone: a gap in their times is unvoiced.

    So are the ends of `span`, if there is a gap to show that unvoiced frames were left out, or `always`.
    """
    if len(time) < 2:
        return Labels.complete(time, f0_hz)
    steps = np.diff(time)
    step = float(np.quantile(steps, 0.5, method="lower"))
    gaps = steps > (1.5 * step if _is_on_grid(steps, step) else max(3 * step, _LONGEST_PERIOD_SECONDS))
    margins = np.minimum(min(step, _LONGEST_PERIOD_SECONDS), steps[gaps] / 2)
    silent = [time[:-1][gaps] + margins, time[1:][gaps] - margins]
    if span and (always or gaps.any()) and step <= 2 * _LONGEST_PERIOD_SECONDS:
        if time[0] - span[0] > 0.99 * step:
            silent.append(np.array([span[0], max(time[0] - step, span[0])]))
        if span[1] - time[-1] > 0.99 * step:
            silent.append(np.array([min(time[-1] + step, span[1]), span[1]]))
    added = np.unique(np.concatenate(silent).round(9))
    places = np.searchsorted(time, added)
    return Labels.complete(np.insert(time, places, added), np.insert(f0_hz, places, 0.0))


def floats(words: list[str], what: str) -> np.ndarray:
    """The words as numbers, or an error that the file is not `what`."""
    try:
        return np.array(words, dtype=np.float64)
    except ValueError as error:
        raise PitchlabError(f"is not {what} ({error})") from error


def read_fx(text: str, seconds: float | None) -> Labels:
    """A header up to a form feed, then milliseconds and Hz for each glottal cycle; `=` ends a voiced stretch."""
    _, form_feed, body = text.partition("\f")
    if not form_feed:
        raise PitchlabError("is not an FDA contour: no form feed ends its header")
    stretches = [floats(part.split(), "an FDA contour") for part in body.split("=") if part.strip()]
    if any(len(stretch) % 2 for stretch in stretches):
        raise PitchlabError("is not an FDA contour: a line lacks its time or its pitch")
    points = [(0.0, 0.0)]
    for stretch in stretches:
        cycles = stretch.reshape(-1, 2) / [1000, 1]
        if (np.diff([points[-1][0] - 1e-3, *cycles[:, 0]]) <= 0).any():
            raise PitchlabError("is not an FDA contour: its times do not rise")
        # A tenth of a millisecond outside the stretch, so that voicing changes at its first and last cycle.
        points += [(cycles[0, 0] - 1e-4, 0.0), *map(tuple, cycles), (cycles[-1, 0] + 1e-4, 0.0)]
    points.append((max(seconds or 0, points[-1][0] + 1e-3), 0.0))
    time, f0_hz = np.array(points).T
    rising = np.append(time[:-1] < np.minimum.accumulate(time[::-1])[::-1][1:], True)
    return Labels.complete(time[rising], f0_hz[rising])


def read_pev(text: str) -> Labels:
    """One period in samples a line; negative where speech and laryngograph disagree, which is masked."""
    words = [line for line in text.split("\n") if re.search(r"\S", line) and ":" not in line]
    periods = floats(words, "a Keele reference")
    f0_hz = np.divide(KEELE_AND_FDA_RATE, periods, out=np.zeros(len(periods)), where=periods > 0)
    return Labels(np.arange(len(periods)) * _KEELE_HOP_SECONDS, f0_hz, periods >= 0)


def read_records(content: bytes) -> Labels:
    """A record array with `time`, `pitch` and perhaps `known`; without that, negative pitch is masked."""
    try:
        records = np.load(BytesIO(content), allow_pickle=False)
        time, pitch = records["time"].astype(np.float64), records["pitch"].astype(np.float64)
    except (ValueError, IndexError, KeyError, EOFError) as error:
        raise PitchlabError("is not a NumPy record array with the fields 'time' and 'pitch'") from error
    known = records["known"].copy() if "known" in records.dtype.names else ~(pitch < 0)
    return Labels(time, np.where(pitch > 0, pitch, 0.0), known)


def write_records(path: Path, labels: Labels) -> None:
    columns = np.dtype([("time", np.float64), ("pitch", np.float64), ("known", bool)])
    np.save(path, np.rec.fromarrays([labels.time, labels.f0_hz, labels.known], dtype=columns))
