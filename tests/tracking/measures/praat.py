"""Praat's own answers on a contour."""

import tempfile
from pathlib import Path

import numpy as np
import pytest

parselmouth = pytest.importorskip("parselmouth")
call = parselmouth.praat.call


def praat_pitch(track, seconds):
    header = f'"ooTextFile"\n"Pitch 1"\n0 {seconds!r} {len(track)} {float(track.time[1])!r} 0 5000 1\n'
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "take.Pitch"
        path.write_text(header + "".join(f"1 1 {hz!r} 1\n" for hz in track.filled().tolist()))
        return parselmouth.read(str(path))


def praat_queries(pitch, start, end, points):
    first, last = np.ceil(start / pitch.dx), np.floor(end / pitch.dx)
    voiced = pitch.selected_array["frequency"][int(first) : int(last) + 1] > 0
    values = {
        "median_hz": call(pitch, "Get quantile", start, end, 0.5, "Hertz"),
        "mean_hz": call(pitch, "Get mean", start, end, "Hertz") if voiced.any() else np.nan,
        "p05_hz": call(pitch, "Get quantile", start, end, 0.05, "Hertz"),
        "p95_hz": call(pitch, "Get quantile", start, end, 0.95, "Hertz"),
        "deviation_semitones": call(pitch, "Get standard deviation", start, end, "semitones"),
    }
    for number in range(points):
        time = start + (end - start) * (number + 0.5) / points
        values[f"point{number + 1}_hz"] = call(pitch, "Get value at time", time, "Hertz", "linear")
    return {"voiced_share": voiced.mean()} | {
        name: None if np.isnan(value) else value for name, value in values.items()
    }
