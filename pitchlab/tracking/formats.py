"""Writing a Track as CSV, JSON, NPZ, a Praat PitchTier or MIREX text."""

import json
from collections.abc import Callable, Iterator
from io import BytesIO
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pitchlab.contour import TRACKER_COMMENT, Track
from pitchlab.errors import check_known
from pitchlab.files import write_bytes

CSV_HEADER = "time,frequency,confidence,voiced\n"
FORMAT_VERSION = 1
_ROWS_AT_ONCE = 20_000


def _lines(template: str, *columns: np.ndarray) -> Iterator[str]:
    """Rows in batches: as Python numbers, all of an hour's would take many times the memory of their text."""
    for start in range(0, len(columns[0]), _ROWS_AT_ONCE):
        rows = zip(*(column[start : start + _ROWS_AT_ONCE].tolist() for column in columns), strict=True)
        yield "".join([template % row for row in rows])


def csv_rows(track: Track) -> str:
    return "".join(_lines("%.6f,%.3f,%.4f,%d\n", track.time, track.frequency, track.confidence, track.voiced))


def mirex_rows(track: Track) -> str:
    """A negative frequency is the best guess for an unvoiced frame."""
    return "".join(_lines("%.6f\t%.3f\n", track.time, np.where(track.voiced, track.frequency, 0.0 - track.frequency)))


def _csv(track: Track, seconds: float) -> bytes:
    return (CSV_HEADER + csv_rows(track)).encode()


def _mirex(track: Track, seconds: float) -> bytes:
    return mirex_rows(track).encode()


def _json(track: Track, seconds: float) -> bytes:
    columns = {
        "time": np.round(track.time, 6),
        "frequency": np.round(track.frequency.astype(np.float64), 3),
        "confidence": np.round(track.confidence.astype(np.float64), 4),
        "voiced": track.voiced,
    }
    entries = "".join(f',\n"{name}": {json.dumps(values.tolist())}' for name, values in columns.items())
    return f'{{\n"format": {FORMAT_VERSION}{entries}\n}}\n'.encode()


def _npz(track: Track, seconds: float) -> bytes:
    content = BytesIO()
    np.savez(content, format=FORMAT_VERSION, **vars(track))
    return content.getvalue()


def _pitch_tier(track: Track, seconds: float) -> bytes:
    """Voiced frames only: the format has no word for the others."""
    time, frequency = track.time[track.voiced], track.frequency[track.voiced]
    header = 'File type = "ooTextFile"\nObject class = "PitchTier"\n\n'
    header += f"xmin = 0\nxmax = {seconds:.6f}\npoints: size = {len(time)}\n"
    points = _lines("points [%d]:\n    number = %.6f\n    value = %.3f\n", np.arange(len(time)) + 1, time, frequency)
    return (header + "".join(points) + TRACKER_COMMENT + "\n").encode()


class Format(NamedTuple):
    suffix: str
    encode: Callable[[Track, float], bytes]


FORMATS = {
    "csv": Format(".f0.csv", _csv),
    "json": Format(".f0.json", _json),
    "npz": Format(".f0.npz", _npz),
    "pitchtier": Format(".PitchTier", _pitch_tier),
    "mirex": Format(".f0.txt", _mirex),
}


def encode_track(track: Track, format_name: str = "csv", seconds: float | None = None) -> bytes:
    """A file's content. `seconds`, the length of the audio, is stored by a PitchTier; by default the last time."""
    check_known(format_name, FORMATS, f"unknown format '{format_name}'")
    return FORMATS[format_name].encode(track, float(track.time.max(initial=1e-6)) if seconds is None else seconds)


def write_track(track: Track, path: str | Path, format_name: str = "csv", seconds: float | None = None) -> None:
    """Write a track to a file, atomically, replacing any that is there.

    Args:
        track: As `pitchlab.track` returns it.
        path: The file. Its suffix does not choose the format.
        format_name: "csv", "json", "npz", "pitchtier" or "mirex".
        seconds: The length of the audio, which a PitchTier stores; by default the last frame's time.
    """
    write_bytes(Path(path), encode_track(track, format_name, seconds))
