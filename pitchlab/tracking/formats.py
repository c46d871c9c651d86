"""Writing a Track as CSV, JSON, NPZ, NPY, Praat's Pitch or PitchTier, or MIREX text."""

import json
from collections.abc import Callable, Iterator
from io import BytesIO
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pitchlab.contour import TRACKER_COMMENT, Fill, Track
from pitchlab.errors import PitchlabError, check_known
from pitchlab.files import write_bytes
from pitchlab.units import DEFAULT_HOP_SECONDS

CSV_HEADER = "time,frequency,confidence,voiced\n"
FORMAT_VERSION = 1
_ROWS_AT_ONCE = 20_000
_PRAAT_CEILING_HZ = 600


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


def _csv(track: Track, seconds: float, fill: Fill) -> bytes:
    return (CSV_HEADER + csv_rows(track)).encode()


def _mirex(track: Track, seconds: float, fill: Fill) -> bytes:
    return mirex_rows(track).encode()


def _json(track: Track, seconds: float, fill: Fill) -> bytes:
    columns = {
        "time": np.round(track.time, 6),
        "frequency": np.round(track.frequency.astype(np.float64), 3),
        "confidence": np.round(track.confidence.astype(np.float64), 4),
        "voiced": track.voiced,
    }
    entries = "".join(f',\n"{name}": {json.dumps(values.tolist())}' for name, values in columns.items())
    return f'{{\n"format": {FORMAT_VERSION}{entries}\n}}\n'.encode()


def _npz(track: Track, seconds: float, fill: Fill) -> bytes:
    content = BytesIO()
    np.savez(content, format=FORMAT_VERSION, **vars(track))
    return content.getvalue()


def _npy(track: Track, seconds: float, fill: Fill) -> bytes:
    content = BytesIO()
    np.save(content, track.filled(fill))
    return content.getvalue()


def _pitch(track: Track, seconds: float, fill: Fill) -> bytes:
    """Praat's short text form. Of a frame's candidates the first counts, and 0 Hz is unvoiced.

    Praat's editor only chooses among candidates, so each frame also offers the other voicing and both octaves.
    """
    hop = (track.time[-1] - track.time[0]) / (len(track) - 1) if len(track) > 1 else DEFAULT_HOP_SECONDS
    if not len(track) or not np.allclose(np.diff(track.time), hop, rtol=0.01):
        raise PitchlabError("a Praat Pitch object needs evenly spaced frames. Write a PitchTier.")
    # Praat takes a pitch at or above the ceiling as unvoiced. This one leaves room for an octave up.
    ceiling = max(_PRAAT_CEILING_HZ, 2.1 * track.frequency[track.voiced].max(initial=0))
    header = 'File type = "ooTextFile"\nObject class = "Pitch 1"\n\n'
    header += f"0\n{seconds:.6f}\n{len(track)}\n{hop:.15g}\n{track.time[0]:.15g}\n{ceiling:.0f}\n4\n"
    pitched, unvoiced = np.stack([track.frequency, track.confidence]), np.stack([0 * track.time, 1 - track.confidence])
    first, second = np.where(track.voiced, pitched, unvoiced), np.where(track.voiced, unvoiced, pitched)
    # The intensity and the number of candidates, then the frequency and strength of each.
    frame = "1\n4\n%.3f\n%.4f\n%.3f\n%.4f\n%.3f\n0\n%.3f\n0\n"
    frames = _lines(frame, *first, *second, track.frequency / 2, track.frequency * 2)
    return (header + "".join(frames) + TRACKER_COMMENT + "\n").encode()


def _pitch_tier(track: Track, seconds: float, fill: Fill) -> bytes:
    """Voiced frames only: the format has no word for the others."""
    time, frequency = track.time[track.voiced], track.frequency[track.voiced]
    header = 'File type = "ooTextFile"\nObject class = "PitchTier"\n\n'
    header += f"xmin = 0\nxmax = {seconds:.6f}\npoints: size = {len(time)}\n"
    points = _lines("points [%d]:\n    number = %.6f\n    value = %.3f\n", np.arange(len(time)) + 1, time, frequency)
    return (header + "".join(points) + TRACKER_COMMENT + "\n").encode()


class Format(NamedTuple):
    suffix: str
    encode: Callable[[Track, float, Fill], bytes]


FORMATS = {
    "csv": Format(".f0.csv", _csv),
    "json": Format(".f0.json", _json),
    "npz": Format(".f0.npz", _npz),
    "npy": Format(".f0.npy", _npy),
    "pitch": Format(".Pitch", _pitch),
    "pitchtier": Format(".PitchTier", _pitch_tier),
    "mirex": Format(".f0.txt", _mirex),
}


def encode_track(track: Track, format_name: str = "csv", seconds: float | None = None, fill: Fill = "zero") -> bytes:
    """The content of the file that `write_track` writes."""
    check_known(format_name, FORMATS, f"unknown format '{format_name}'")
    seconds = float(track.time.max(initial=1e-6)) if seconds is None else seconds
    return FORMATS[format_name].encode(track, seconds, fill)


def write_track(
    track: Track, path: str | Path, format_name: str = "csv", seconds: float | None = None, fill: Fill = "zero"
) -> None:
    """Write a track to a file, atomically, replacing any that is there.

    Args:
        track: As `pitchlab.track` returns it.
        path: The file. Its suffix does not choose the format.
        format_name: "csv", "json", "npz", "npy", "pitch", "pitchtier" or "mirex".
        seconds: The length of the audio, which Praat's formats store; by default the last frame's time.
        fill: What "npy" holds in unvoiced frames: "zero", "nan" or "interpolate", as in `Track.filled`.
    """
    write_bytes(Path(path), encode_track(track, format_name, seconds, fill))
