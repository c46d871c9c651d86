"""Reading and writing label files."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from pitchlab.contour import TRACKER_COMMENT, Labels
from pitchlab.data.labels import formats
from pitchlab.data.labels.columns import FDA_GRID, MIR1K_GRID, labels_from_table
from pitchlab.data.labels.read_options import AmbiguousLabels, ReadOptions
from pitchlab.data.labels.text_table import decode_text, read_table
from pitchlab.errors import PitchlabError

TRACKER_HEADER = ["time", "frequency", "confidence", "voiced"]
_USUAL_GRIDS = {".pv": MIR1K_GRID, ".f0ref": FDA_GRID}
_DEFAULTS = ReadOptions()


def _read(path: Path, options: ReadOptions, seconds: float | None) -> tuple[Labels, bool]:
    suffix = path.suffix.lower()
    if suffix == ".npy":
        return formats.read_records(path), False
    content = path.read_bytes()
    if content.startswith(b"ooBinaryFile"):
        raise PitchlabError("is a binary Praat file. In Praat choose 'Save as text file'")
    text = decode_text(content)
    if suffix == ".pitchtier" and ("ooTextFile" in text[:200] or not text.lstrip()[:1].isdigit()):
        return formats.read_pitchtier(text), TRACKER_COMMENT in text
    if suffix == ".fx":
        return formats.read_fx(text, seconds), False
    if suffix == ".pev":
        return formats.read_pev(text), False
    table = read_table(text)
    if suffix == ".pv" and len(table.columns) == 2 and path.parent.name.lower() == "pitchlabel":
        # Some copies of MIR-1K hold seconds and Hz under the same name, 10 ms early.
        labels = labels_from_table(table, replace(options, label_time_unit="s", label_pitch_unit="hz"), seconds, None)
        return replace(labels, time=labels.time + 0.01), False
    return labels_from_table(table, options, seconds, _USUAL_GRIDS.get(suffix)), table.names[:4] == TRACKER_HEADER


def read_label_file(path: Path, options: ReadOptions, seconds: float | None) -> tuple[Labels, bool]:
    """The labels, and whether the file is the output of `pitchlab track`."""
    try:
        labels, from_tracker = _read(path, options, seconds)
    except AmbiguousLabels as error:
        raise AmbiguousLabels(f"{path}: {error}.", error.option) from None
    except PitchlabError as error:
        raise PitchlabError(f"{path}: {error}.") from None
    except OSError as error:
        raise PitchlabError(f"{path}: cannot be opened ({error.strerror}).") from error
    return replace(labels, time=labels.time + options.label_offset), from_tracker


def read_labels(path: Path | str, options: ReadOptions = _DEFAULTS, seconds: float | None = None) -> Labels:
    """Labels in seconds and Hz from a file of any supported form. The audio's `seconds` settle some doubts."""
    return read_label_file(Path(path), options, seconds)[0]


def labels_as_csv(labels: Labels) -> str:
    """`time,frequency` rows, with 0 where unvoiced."""
    rows = zip(labels.time, np.where(labels.known, labels.f0_hz, 0), strict=True)
    return "time,frequency\n" + "".join(f"{time:.3f},{f0_hz:.4f}\n" for time, f0_hz in rows)
