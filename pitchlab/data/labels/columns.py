"""Which columns of a table hold time, pitch, voicing, confidence and the lengths of notes."""

from typing import NamedTuple

import numpy as np

from pitchlab.data.labels.scales import HZ, MIDI, MILLISECONDS, SECONDS
from pitchlab.data.labels.text_table import FLAG_WORDS, Table
from pitchlab.errors import PitchlabError

_ONSET = {"onset", "onsets", "start", "begin"}
_TIME = {"t", "time", "times", "timestamp", "timestamps", "timesteps"} | SECONDS | MILLISECONDS
_DURATION = {"duration", "durations", "dur", "length"}
_END = {"end", "offset", "offsets", "stop"}
_COUNTER = {"frame", "frames", "index", "unnamed"}
_MOST_UNNAMED_COLUMNS = 16
_VOICED = {"voiced", "voicing", "vuv"}
CONFIDENCE_WORDS = {"confidence", "conf", "periodicity", "strength", "clarity"}
CONFIDENCE_WORDS |= {"prob", "probs", "probability", "probabilities"}


def _named(table: Table, *vocabularies: set[str], but_not: set[str] = CONFIDENCE_WORDS) -> int | None:
    """The first column named with a word of the first vocabulary that any column uses."""
    for vocabulary in vocabularies:
        for column in range(len(table.columns)):
            if table.header_words(column) & vocabulary and not table.header_words(column) & but_not:
                return column
    return None


def _filled(table: Table) -> list[int]:
    return [column for column, cells in enumerate(table.columns) if any(cells)]


def _are_flag_words(table: Table, column: int) -> bool:
    return all(cell.strip().lower() in FLAG_WORDS for cell in table.columns[column])


def numbers_if_any(table: Table, column: int) -> np.ndarray:
    """A column that may as well hold a user's remarks, which give NaN throughout."""
    if _are_flag_words(table, column):
        return np.array([FLAG_WORDS[cell.strip().lower()] for cell in table.columns[column]])
    try:
        return table.numbers(column)
    except PitchlabError:
        return np.full(len(table.lines), np.nan)


def _is_flag(values: np.ndarray) -> bool:
    return bool(np.isin(values, (0, 1)).all())


def _rises(table: Table, column: int) -> bool:
    return bool((np.diff(numbers_if_any(table, column)) > 0).all())


def counts_frames(table: Table, column: int) -> bool:
    """Whether the header calls a column of whole numbers a count, or leaves it unnamed as pandas does its index."""
    if len(table.names) < 2 or column >= len(table.names) or table.header_words(column) & _TIME:
        return False
    is_named_so = not table.names[column] or bool(table.header_words(column) & _COUNTER)
    return is_named_so and bool((numbers_if_any(table, column) % 1 == 0).all())


def find_time_and_pitch(table: Table) -> tuple[int | None, int, bool]:
    """The column of times or frame numbers if any, the pitch column, and whether the table is PTDB-TUG's."""
    time = _named(table, _TIME, _ONSET, but_not=CONFIDENCE_WORDS | _DURATION | _END)
    pitch, filled = _named(table, HZ, MIDI, {"pitch"}), _filled(table)
    if pitch is not None and time != pitch and (time is not None or len(filled) == 1):
        return time, pitch, False
    if not filled:
        raise PitchlabError("holds no numbers. Each row should be a time in seconds and a pitch in Hz")
    if pitch is None and len(filled) > max(len(table.lines), _MOST_UNNAMED_COLUMNS):
        raise PitchlabError(f"has {len(filled)} columns and {len(table.lines)} rows. Write one row for each frame")
    if pitch is not None and pitch < filled[0]:
        return None, pitch, False  # It has no voiced frame.
    if len(filled) == 1:
        # An empty column after the times is a pitch column with no voiced frame.
        return (0, 1, False) if filled == [0] and len(table.columns) > 1 else (None, filled[0], False)
    if (
        len(filled) == 4
        and pitch is None
        and _is_flag(numbers_if_any(table, filled[1]))
        and not _rises(table, filled[0])
    ):
        return None, filled[0], True
    if len(filled) > 2 and filled[1] != pitch and _rises(table, filled[1]):
        has_row_numbers = (np.diff(table.numbers(filled[0])) == 1).all() and len(table.lines) > 2
        if has_row_numbers or counts_frames(table, filled[0]):
            return filled[1], filled[2] if pitch is None else pitch, False
    if pitch is not None and pitch != filled[0]:
        return filled[0], pitch, False
    if pitch == filled[0] and time is None and len(table.names) == len(table.columns):
        return (filled[1] if _rises(table, filled[1]) else None), pitch, False
    if len(filled) > 2 and _is_flag(flags := numbers_if_any(table, filled[1])) and flags.any():
        return filled[0], filled[2], False  # an EST track without its header
    return filled[0], filled[1], False


def voiced_flags(table: Table) -> np.ndarray | None:
    """Which rows a column of voicing calls voiced."""
    column = _named(table, _VOICED)
    if column is None and not table.names:
        column = next((column for column in _filled(table) if _are_flag_words(table, column)), None)
    return None if column is None else _flags(table, column)


def known_flags(table: Table) -> np.ndarray | None:
    """Which rows a column named `known` leaves unmasked."""
    column = _named(table, {"known"})
    return None if column is None else _flags(table, column)


def _flags(table: Table, column: int) -> np.ndarray:
    flags = numbers_if_any(table, column) if _are_flag_words(table, column) else table.numbers(column)
    if np.isnan(flags).all():
        raise PitchlabError(f"its column '{table.names[column]}' is empty. Fill it with 0 and 1, or remove it")
    return flags >= 0.5


def confidence(table: Table, pitch_column: int) -> tuple[np.ndarray | None, bool]:
    """Values from 0 to 1, and whether the header says that they are a confidence. An empty column gives NaN."""
    if (column := _named(table, CONFIDENCE_WORDS, but_not=set())) is not None:
        values = numbers_if_any(table, column)
        if np.isnan(values).all():
            return values, True
        values = np.nan_to_num(values)
        is_percent = "%" in table.names[column] or values.max() > 2
        return (values / 100 if is_percent else values).clip(0, 1), True
    column = pitch_column + 1
    if column < len(table.columns) and table.header_words(column) <= {"column"}:
        values = numbers_if_any(table, column)
        if ((values >= 0) & (values <= 1)).all():
            return values, False
    return None, False


class NoteColumns(NamedTuple):
    pitch: int
    length: int
    is_end: bool
    """Whether `length` holds the times at which notes end, rather than their durations."""
    is_named: bool = False


def note_columns(table: Table, time_column: int, pitch_column: int) -> list[NoteColumns]:
    """The ways in which the table may be a list of notes, the likeliest first."""
    if counts_frames(table, time_column):
        return []
    others = [column for column in _filled(table) if column > time_column][:2]
    length = _named(table, _DURATION, _END)
    if length is not None and length != time_column and any(table.columns[length]):
        pitch = others[-1] if length == pitch_column else pitch_column
        return [NoteColumns(pitch, length, bool(table.header_words(length) & _END), is_named=True)]
    if len(others) < 2 or any(table.header_words(column) & (CONFIDENCE_WORDS | _VOICED) for column in others):
        return []
    first, second = others
    return [
        NoteColumns(first, second, is_end=False),  # Tony
        NoteColumns(first, second, is_end=True),
        NoteColumns(second, first, is_end=True),  # mir_eval
        NoteColumns(second, first, is_end=False),  # Sonic Annotator
    ]
