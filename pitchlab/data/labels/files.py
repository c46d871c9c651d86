"""Reading and writing label files."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from pitchlab.contour import TRACKER_COMMENT, Labels
from pitchlab.data.labels import formats, tool_formats
from pitchlab.data.labels.corrections import stem_and_number
from pitchlab.data.labels.pitch_file import PitchFile
from pitchlab.data.labels.praat import read_praat
from pitchlab.data.labels.praat_values import BINARY_MARK, BinaryValues, TextValues
from pitchlab.data.labels.read_options import AmbiguousLabels, ReadOptions
from pitchlab.data.labels.tables import FDA_GRID, IKALA_GRID, MIR1K_GRID, read_pitch_table
from pitchlab.data.labels.text_table import Table, plain_text, read_table
from pitchlab.errors import PitchlabError
from pitchlab.files import decode_text

TRACKER_HEADER = ["time", "frequency", "confidence", "voiced"]
_USUAL_GRIDS = {".pv": [MIR1K_GRID], ".f0ref": [FDA_GRID]}
_DEFAULTS = ReadOptions()


def _read_table(path: Path, table: Table, options: ReadOptions, seconds: float | None) -> PitchFile:
    suffix = path.suffix.lower()
    is_mir1k_or_ikala = suffix == ".pv" and path.parent.name.lower() == "pitchlabel"
    if is_mir1k_or_ikala and len(table.columns) == 2:
        # Some copies of MIR-1K hold seconds and Hz under the same name, 10 ms early.
        found = read_pitch_table(table, replace(options, label_time_unit="s", label_pitch_unit="hz"), seconds)
        return _shifted(found, 0.01)
    if path.stem.lower().endswith(".semitones"):  # PESTO's header says "frequency" all the same.
        table = replace(table, names=["midi" if name in ("frequency", "pitch") else name for name in table.names])
    grids = [MIR1K_GRID, IKALA_GRID] if is_mir1k_or_ikala else _USUAL_GRIDS.get(suffix, [])
    found = read_pitch_table(table, options, seconds, grids)
    if stem_and_number(path.name):
        return replace(found, is_corrected=True)
    return replace(found, from_tracker=table.names[:4] == TRACKER_HEADER)


def _read(path: Path, content: bytes, options: ReadOptions, seconds: float | None) -> PitchFile:
    suffix = path.suffix.lower()
    if suffix == ".npy":
        return PitchFile(formats.read_records(content))
    if suffix in (".npz", ".json"):
        return _read_table(path, tool_formats.read_named_arrays(content, suffix), options, seconds)
    if content.startswith(BINARY_MARK):
        return read_praat(BinaryValues(content))
    if content.startswith(b"EST_File") and b"DataType binary" in content[:200]:
        return PitchFile(tool_formats.read_est(content))
    text = plain_text(decode_text(content))
    start = text[:200].lstrip()
    if start.startswith("EST_File"):
        return PitchFile(tool_formats.read_est(text.encode()))
    if "ooTextFile" in start or (suffix == ".pitchtier" and not start[:1].isdigit()):
        return read_praat(TextValues(text), from_tracker=TRACKER_COMMENT in text)
    if suffix == ".fx" or start.startswith("XAO1"):
        return PitchFile(formats.read_fx(text, seconds))
    if suffix == ".pev":
        return PitchFile(formats.read_pev(text))
    table = tool_formats.read_layer(text) if start.startswith(("<?xml", "<sv", "<!DOC")) else read_table(text)
    return _read_table(path, table, options, seconds)


def _shifted(found: PitchFile, seconds: float) -> PitchFile:
    rows = found.rows and replace(found.rows, time=found.rows.time + seconds)
    return replace(found, labels=replace(found.labels, time=found.labels.time + seconds), rows=rows)


def read_pitch_file(path: Path, options: ReadOptions, seconds: float | None, content: bytes | None = None) -> PitchFile:
    """All that a file of any supported form holds.

    Args:
        seconds: The length of the audio, which settles some doubts.
        content: The file's bytes, if it is not on the disk. `path` then only names it.

    Raises:
        AmbiguousLabels: The file can be read in two ways, and `options` do not say which.
        PitchlabError: It cannot be read, with the cause.
    """
    try:
        content = path.read_bytes() if content is None else content
        return _shifted(_read(path, content, options, seconds), options.label_offset)
    except AmbiguousLabels as error:
        raise AmbiguousLabels(f"{path}: {error}.", error.option) from None
    except PitchlabError as error:
        raise PitchlabError(f"{path}: {error}.") from None
    except OSError as error:
        raise PitchlabError(f"{path}: cannot be opened ({error.strerror}).") from error


def read_labels(path: Path | str, options: ReadOptions = _DEFAULTS, seconds: float | None = None) -> Labels:
    """Read a label file of any supported format.

    Args:
        path: The file.
        options: Its units and hop, if it does not state them, and an offset for its times.
        seconds: The length of the audio. It helps to tell units apart, and says where an unvoiced end stops.

    Returns:
        The labels, in seconds and Hz.

    Raises:
        PitchlabError: If the file cannot be read, or can be read in two ways.
    """
    return read_pitch_file(Path(path), options, seconds).labels


def labels_as_csv(labels: Labels) -> str:
    """`time,frequency` rows, with 0 where unvoiced."""
    rows = zip(labels.time, np.where(labels.known, labels.f0_hz, 0), strict=True)
    return "time,frequency\n" + "".join(f"{time:.3f},{f0_hz:.4f}\n" for time, f0_hz in rows)
