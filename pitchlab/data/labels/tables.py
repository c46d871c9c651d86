"""Labels from a table, whose rows may be frames with or without their times, or notes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pitchlab.contour import Labels, Track
from pitchlab.data.labels import columns
from pitchlab.data.labels.formats import lacks_frames, unvoiced_in_gaps
from pitchlab.data.labels.note_lists import are_notes, labels_of_notes
from pitchlab.data.labels.pitch_file import (
    BY_CONFIDENCE,
    HEADER_OVERRULES,
    MIN_CONFIDENCE,
    NO_VOICING,
    NOTES,
    SPARSE,
    PitchFile,
)
from pitchlab.data.labels.read_options import ReadOptions, ambiguous
from pitchlab.data.labels.scales import in_hz, stated_pitch_unit, stated_time_unit, units_per_second
from pitchlab.data.labels.text_table import Table
from pitchlab.data.labels.voices import check_one_voice
from pitchlab.errors import PitchlabError

_LONGEST_HOP_SECONDS = 0.1
_LONGEST_FRAME_SECONDS = 0.03
_ROUNDING_SECONDS = 0.001
_END_TOLERANCE_SECONDS = 0.15


@dataclass(frozen=True)
class FrameGrid:
    """Where the rows of a corpus's files lie, since they have no time column."""

    hop_seconds: float
    first_seconds: float
    pitch_unit: str


MIR1K_GRID = FrameGrid(0.02, 0.02, "midi")
IKALA_GRID = FrameGrid(0.032, 0.016, "midi")
FDA_GRID = FrameGrid(0.015, 0.0, "hz")
PTDB_GRID = FrameGrid(0.01, 0.0217, "hz")


def spans_audio(labels_end_seconds: float, seconds: float) -> bool:
    """Whether labels end about where their audio does, as they must if their hop is right."""
    return abs(labels_end_seconds - seconds) < _END_TOLERANCE_SECONDS


def _grid_of(grids: Sequence[FrameGrid], hop: float | None, row_count: int, seconds: float | None) -> FrameGrid | None:
    """The grid with the given `hop` or, without one, the first that fits the audio."""
    if hop is not None:
        return next((grid for grid in grids if grid.hop_seconds == hop), None)
    return next((grid for grid in grids if seconds is None or spans_audio(row_count * grid.hop_seconds, seconds)), None)


def _row_numbers(table: Table, has_unvoiced: bool, expected: float | None) -> np.ndarray:
    """Each row's frame in a single column, where a blank line may be nothing or an unvoiced frame."""
    lines, rows = np.array(table.lines), np.arange(len(table.lines))
    double_spaced = set(np.diff(lines)) == {2}
    if has_unvoiced or double_spaced or lines[-1] - table.body.start == rows[-1]:
        return rows
    if expected is not None:
        fits_without, fits_with = (abs(count - expected) <= 2 for count in (len(rows), len(table.body)))
        if fits_without != fits_with:
            return rows if fits_without else lines - table.body.start
    raise PitchlabError("has one column with blank lines, which may be unvoiced frames. Write 0 there or remove them")


def _rows_by_time(table: Table, time: np.ndarray, pitch: np.ndarray) -> np.ndarray:
    """The rows in the order of their times, without repeats."""
    if not np.isfinite(time).all():
        raise PitchlabError(f"line {table.lines[np.argmin(np.isfinite(time))]} has no time. Add it or remove the line")
    _, first, place = np.unique(time, return_index=True, return_inverse=True)
    if (clash := np.nan_to_num(pitch[first][place]) != np.nan_to_num(pitch)).any():
        line, when = table.lines[np.argmax(clash)], time[np.argmax(clash)]
        raise PitchlabError(f"line {line} gives a second pitch for the time {when:g}. Keep one row a time")
    return first


def _overruled(table: Table, time_column: int | None, pitch_column: int, options: ReadOptions) -> tuple[str, ...]:
    """A remark if the header states other units than the options do."""
    units = [(stated_pitch_unit(table.header_words(pitch_column)), options.label_pitch_unit)]
    if time_column is not None:
        units.append((stated_time_unit(table.header_words(time_column)), options.label_time_unit))
    return (HEADER_OVERRULES,) if any(stated and given and stated != given for stated, given in units) else ()


def _as_notes(
    table: Table, time_column: int, pitch_column: int, options: ReadOptions, seconds: float | None
) -> PitchFile | None:
    """The table as a list of notes, if its header or its values say that it is one."""
    onset = table.numbers(time_column)
    for column, length_column, is_end, is_named in columns.note_columns(table, time_column, pitch_column):
        pitch, length = columns.numbers_if_any(table, column), columns.numbers_if_any(table, length_column)
        if not is_named and not (np.isfinite(onset + length).all() and (pitch > 0).all()):
            continue
        rows = _rows_by_time(table, onset, pitch)
        scale = units_per_second(onset[rows], table.header_words(time_column), options.label_time_unit, seconds)
        length_scale = units_per_second(onset, table.header_words(length_column), "s" if scale == 1 else "ms", None)
        start = onset[rows] / scale
        duration = length[rows] / length_scale - (start if is_end else 0)
        # Some tools list each frame with its duration.
        is_long = is_named and not np.median(duration) < _LONGEST_FRAME_SECONDS
        if is_long or are_notes(start, duration, pitch[rows]):
            pitch = np.nan_to_num(table.numbers(column)[rows], posinf=0).clip(0)
            f0_hz = in_hz(pitch, pitch > 0, table.header_words(column), options.label_pitch_unit)
            remarks = (NOTES, *_overruled(table, time_column, column, options))
            return PitchFile(labels_of_notes(start, duration, f0_hz, seconds), remarks=remarks)
    return None


def _missing_hop(frame_count: float, seconds: float | None) -> PitchlabError:
    guess = f" (the audio's length suggests {seconds / frame_count:.2g} s)" if seconds else ""
    return ambiguous(f"has no time column, so the hop is unknown{guess}", "label_hop")


def _timed_rows(
    table: Table, column: int, pitch: np.ndarray, options: ReadOptions, seconds: float | None
) -> tuple[np.ndarray, np.ndarray]:
    """Rising times in seconds, and the row of each."""
    rows = _rows_by_time(table, table.numbers(column), pitch)
    time = table.numbers(column)[rows]
    steps = np.diff(time)
    is_bare_count = not table.names and options.label_hop and not options.label_time_unit and (steps == 1).all()
    if not (columns.counts_frames(table, column) or (is_bare_count and len(steps))):
        return time / units_per_second(time, table.header_words(column), options.label_time_unit, seconds), rows
    if len(steps) and steps.min() > 1 and table.names[column]:
        raise PitchlabError(f"its column '{table.names[column]}' counts samples. Export it with times in seconds")
    if options.label_hop is None:
        raise _missing_hop(abs(time[-1]) + 1, seconds)
    return time * options.label_hop, rows


def _untimed_rows(table: Table, pitch: np.ndarray, hop: float, seconds: float | None) -> tuple[np.ndarray, np.ndarray]:
    """The times of all frames, and the row of each; -1 for a blank line."""
    frames = np.arange(len(pitch))
    if len(table.columns) == 1:
        frames = _row_numbers(table, not (pitch > 0).all(), seconds and seconds / hop)
    rows = np.full(frames[-1] + 1, -1)
    rows[frames] = np.arange(len(pitch))
    return np.arange(len(rows)) * hop, rows


def _guesses_every_frame(time: np.ndarray, voiced: np.ndarray) -> bool:
    """Whether all frames from the start on have a pitch, as opposed to a list from which the unvoiced were removed."""
    steps = np.diff(time)
    is_unbroken = len(steps) > 0 and steps.max() < 1.5 * np.median(steps) + _ROUNDING_SECONDS
    return bool(voiced.all() and is_unbroken and time[0] <= _LONGEST_HOP_SECONDS)


def _decide_voicing(
    table: Table, pitch_column: int, time: np.ndarray, rows: np.ndarray, voiced: np.ndarray
) -> tuple[np.ndarray, np.ndarray | None, tuple[str, ...]]:
    """Voicing, confidence and remarks. The confidence decides where a tracker, such as CREPE, left that open."""
    confidence, is_named = columns.confidence(table, pitch_column)
    if confidence is None:
        return voiced, None, ()
    confidence = confidence[rows]
    if np.isnan(confidence).all():
        if _guesses_every_frame(time, voiced) and columns.voiced_flags(table) is None:
            raise PitchlabError("has a column of confidence that is empty. Fill it or remove it")
        return voiced, None, ()
    is_sure = confidence >= MIN_CONFIDENCE
    if is_sure.all() or not _guesses_every_frame(time, voiced) or columns.voiced_flags(table) is not None:
        return voiced, confidence if is_named else None, ()
    if not is_named and not is_sure.any():  # It may as well be a level.
        return voiced, None, (NO_VOICING,)
    return is_sure, confidence, (BY_CONFIDENCE,)


def _labels_of_frames(time: np.ndarray, f0_hz: np.ndarray, seconds: float | None) -> Labels:
    """A table with no unvoiced row, or with rows missing from its grid, leaves unvoiced frames out."""
    if f0_hz.all():
        return unvoiced_in_gaps(time, f0_hz, (0.0, seconds) if seconds else None, always=False)
    if lacks_frames(time, f0_hz):
        return unvoiced_in_gaps(time, f0_hz, None, always=False)
    return Labels.complete(time, f0_hz)


def read_pitch_table(
    table: Table, options: ReadOptions, seconds: float | None, usual: Sequence[FrameGrid] = ()
) -> PitchFile:
    """`usual` are the grids that the file's name suggests. One is used only if it fits the audio's `seconds`."""
    time_column, pitch_column, is_ptdb = columns.find_time_and_pitch(table)
    if time_column is not None and (notes := _as_notes(table, time_column, pitch_column, options, seconds)):
        return notes
    signed, flags = np.nan_to_num(table.numbers(pitch_column), posinf=0, neginf=0), columns.voiced_flags(table)
    voiced = signed > 0 if flags is None else flags & (signed > 0)
    pitch_unit, remarks = options.label_pitch_unit, _overruled(table, time_column, pitch_column, options)
    if time_column is not None:
        remarks += check_one_voice(table, time_column, pitch_column, np.abs(signed))
        time, rows = _timed_rows(table, time_column, np.where(voiced, signed, 0), options, seconds)
    else:
        hop, first_seconds = options.label_hop, 0.0
        if grid := _grid_of([PTDB_GRID] if is_ptdb else usual, hop, len(signed), seconds):
            hop, first_seconds, pitch_unit = grid.hop_seconds, grid.first_seconds, pitch_unit or grid.pitch_unit
        if hop is None:
            raise _missing_hop(len(signed), seconds)
        time, rows = _untimed_rows(table, signed, hop, seconds)
        time += first_seconds

    pitch, voiced = np.where(rows < 0, 0.0, np.abs(signed)[rows]), voiced[rows] & (rows >= 0)
    voiced, confidence, voicing_remarks = _decide_voicing(table, pitch_column, time, rows, voiced)
    remarks += voicing_remarks
    frequency = in_hz(pitch, voiced, table.header_words(pitch_column), pitch_unit)
    voiced &= frequency > 0
    if voiced.all() and len(time) > 1 and np.median(np.diff(time)) > 1.01 * _LONGEST_HOP_SECONDS:
        remarks += (SPARSE,)
    own_rows = Track(time, frequency, voiced.astype(np.float64) if confidence is None else confidence, voiced)
    f0_hz = np.where(voiced, frequency, 0.0)
    if (known := columns.known_flags(table)) is not None:
        labels = Labels(time, f0_hz, known[rows])
    else:
        labels = Labels.complete(time, f0_hz) if time_column is None else _labels_of_frames(time, f0_hz, seconds)
    return PitchFile(labels, own_rows, remarks)
