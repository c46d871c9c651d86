"""Labels from a table: which columns hold time and pitch, and in which units."""

import re
from dataclasses import dataclass

import numpy as np

from pitchlab.contour import Labels
from pitchlab.data.labels.formats import unvoiced_in_gaps
from pitchlab.data.labels.read_options import ReadOptions, ambiguous
from pitchlab.data.labels.text_table import Table
from pitchlab.errors import PitchlabError
from pitchlab.units import midi_to_hz

_SECONDS = {"s", "sec", "secs", "second", "seconds"}
_MILLISECONDS = {"ms", "msec", "millis", "millisecond", "milliseconds"}
_TIME = {"t", "time", "times", "timestamp"} | _SECONDS | _MILLISECONDS
_HZ = {"hz", "hertz", "f0", "freq", "frequency", "frequencies"}
_MIDI = {"midi", "semitone", "semitones"}
_OTHER_UNITS = {"khz", "cent", "cents", "mel", "erb", "bark", "log", "st", "re", "period"}
_VOICED = {"voiced", "voicing", "vuv"}
_NOT_A_VALUE = {"confidence", "conf", "prob", "probability", "strength"}
_FLAG_WORDS = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0}
_HIGHEST_MIDI = 127
# MIDI 100 is 2637 Hz: a typical value above it is no note of a melody.
_HIGHEST_TYPICAL_MIDI = 100
_PLAUSIBLE_HZ = (10, 10000)


@dataclass(frozen=True)
class FrameGrid:
    """Where the rows of a corpus's files lie, since they have no time column."""

    hop_seconds: float
    first_seconds: float
    pitch_unit: str


MIR1K_GRID = FrameGrid(0.02, 0.02, "midi")
FDA_GRID = FrameGrid(0.015, 0.0, "hz")
PTDB_GRID = FrameGrid(0.01, 0.0217, "hz")


def _words(name: str) -> set[str]:
    return set(re.findall(r"f0|[a-z]+", name))


def _named(table: Table, *vocabularies: set[str]) -> int | None:
    """The first column named with a word of the first vocabulary that any column uses."""
    for vocabulary in vocabularies:
        for column, name in enumerate(table.names[: len(table.columns)]):
            if _words(name) & vocabulary and not _words(name) & _NOT_A_VALUE:
                return column
    return None


def _is_flag(values: np.ndarray) -> bool:
    return bool(np.isin(values, (0, 1)).all())


def _rises(table: Table, column: int) -> bool:
    return bool((np.diff(table.numbers(column)) > 0).all())


def _find_columns(table: Table) -> tuple[int | None, int, bool]:
    """The time column if any, the pitch column, and whether the table has PTDB-TUG's four columns."""
    time, pitch = _named(table, _TIME), _named(table, _HZ, _MIDI, {"pitch"})
    filled = [column for column, cells in enumerate(table.columns) if any(cells)]
    if pitch is not None and time != pitch and (time is not None or len(filled) == 1):
        return time, pitch, False
    if len(filled) == 1:
        # An empty column after the times is a pitch column with no voiced frame.
        return (0, 1, False) if filled == [0] and len(table.columns) > 1 else (None, filled[0], False)
    if len(filled) == 4 and _is_flag(table.numbers(filled[1])) and not _rises(table, filled[0]):
        return None, filled[0], True
    if len(filled) > 2 and (np.diff(table.numbers(filled[0])) == 1).all() and _rises(table, filled[1]):
        return filled[1], filled[2], False  # The first column only numbers the rows.
    if len(filled) > 2 and pitch is not None and pitch != filled[0]:
        return filled[0], pitch, False
    if pitch == filled[0] and time is None and len(table.names) == len(table.columns):
        return (filled[1] if _rises(table, filled[1]) else None), pitch, False
    if not filled:
        raise PitchlabError("holds no numbers. Each row should be a time in seconds and a pitch in Hz")
    return filled[0], filled[1], False


def _unit_words(table: Table, column: int) -> set[str]:
    return _words(table.names[column]) if column < len(table.names) else set()


def _in_hz(values: np.ndarray, header: set[str], unit: str | None) -> np.ndarray:
    voiced = np.isfinite(values) & (values > 0)
    if not voiced.any():
        return np.zeros(len(values))
    if other := header & _OTHER_UNITS:
        raise PitchlabError(f"gives pitch as '{min(other)}'. Save it in Hz or as MIDI numbers")
    unit = "midi" if header & _MIDI else "hz" if header & _HZ else unit
    typical, highest = np.median(values[voiced]), values[voiced].max()
    if unit is None and _PLAUSIBLE_HZ[0] <= typical < _HIGHEST_TYPICAL_MIDI and highest <= _HIGHEST_MIDI:
        raise ambiguous(f"its pitch, around {typical:.4g}, may be Hz or MIDI numbers", "label_pitch_unit")
    if unit == "midi":
        if highest > _HIGHEST_MIDI:
            raise ambiguous(f"its pitch reaches {highest:.4g}, too high for a MIDI number", "label_pitch_unit")
        values, typical = midi_to_hz(np.where(voiced, values, 0)), midi_to_hz(typical)
    if not _PLAUSIBLE_HZ[0] <= typical <= _PLAUSIBLE_HZ[1]:
        raise PitchlabError(f"its pitch would be around {typical:.4g} Hz. Name the columns 'time' and 'frequency'")
    tiny = voiced & (values < _PLAUSIBLE_HZ[0])
    if (tiny & (values > 1)).any() and (values[voiced & ~tiny] % 1 == 0).all():
        raise PitchlabError(
            f"has the pitch {values[tiny].max():g} among whole numbers. Remove the thousands separators"
        )
    return np.where(voiced & (values > 1), values, 0.0)


def _in_seconds(time: np.ndarray, header: set[str], unit: str | None, seconds: float | None) -> np.ndarray:
    unit = "ms" if header & _MILLISECONDS else "s" if header & _SECONDS else unit
    fits_as_seconds = seconds is not None and time[-1] <= seconds + 0.5
    if unit is None and len(time) > 1 and (step := np.median(np.diff(time))) >= 0.5 and not fits_as_seconds:
        raise ambiguous(f"its times, {step:g} apart, may be seconds or milliseconds", "label_time_unit")
    return time / 1000 if unit == "ms" else time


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


def _on_grid(table: Table, values: np.ndarray, hop: float, seconds: float | None) -> tuple[np.ndarray, np.ndarray]:
    rows = np.arange(len(values))
    if len(table.columns) == 1:
        rows = _row_numbers(table, not (values > 0).all(), seconds and seconds / hop)
    spread = np.zeros(rows[-1] + 1)
    spread[rows] = values
    return np.arange(len(spread)) * hop, spread


def _voicing(table: Table) -> np.ndarray | None:
    column = _named(table, _VOICED)
    if column is None:
        return None
    words = [cell.strip().lower() for cell in table.columns[column]]
    flags = np.array([_FLAG_WORDS[word] for word in words]) if set(words) <= set(_FLAG_WORDS) else table.numbers(column)
    if np.isnan(flags).all():
        raise PitchlabError(f"its column '{table.names[column]}' is empty. Fill it with 0 and 1, or remove it")
    return flags >= 0.5


def _sorted_by_time(table: Table, time: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    if not np.isfinite(time).all():
        raise PitchlabError(f"line {table.lines[np.argmin(np.isfinite(time))]} has no time. Add it or remove the line")
    unique, first, place = np.unique(time, return_index=True, return_inverse=True)
    if (clash := np.nan_to_num(values[first][place]) != np.nan_to_num(values)).any():
        line, when = table.lines[np.argmax(clash)], time[np.argmax(clash)]
        raise PitchlabError(f"line {line} gives a second pitch for the time {when:g}. Keep one row a time")
    return unique, values[first]


def labels_from_table(table: Table, options: ReadOptions, seconds: float | None, usual: FrameGrid | None) -> Labels:
    """`usual` is the grid that the file's suffix suggests, and is used only if it fits the audio's `seconds`."""
    time_column, pitch_column, is_ptdb = _find_columns(table)
    values, pitch_unit = table.numbers(pitch_column), options.label_pitch_unit
    if (voiced := _voicing(table)) is not None:
        values = np.where(voiced, values, 0.0)
    pitch_header = _unit_words(table, pitch_column)

    if time_column is not None:
        time, values = _sorted_by_time(table, table.numbers(time_column), values)
        time = _in_seconds(time, _unit_words(table, time_column), options.label_time_unit, seconds)
        f0_hz = _in_hz(values, pitch_header, pitch_unit)
        if f0_hz.all():
            return unvoiced_in_gaps(time, f0_hz, (0.0, seconds) if seconds else None, always=False)
        return Labels.complete(time, f0_hz)

    hop, first_seconds, grid = options.label_hop, 0.0, PTDB_GRID if is_ptdb else usual
    if grid and hop is None and (seconds is None or abs(len(values) * grid.hop_seconds - seconds) < 0.15):
        hop = grid.hop_seconds
    if grid and hop == grid.hop_seconds:
        first_seconds, pitch_unit = grid.first_seconds, pitch_unit or grid.pitch_unit
    if hop is None:
        guess = f" (the audio's length suggests {seconds / len(values):.2g} s)" if seconds else ""
        raise ambiguous(f"has no time column, so the hop is unknown{guess}", "label_hop")
    time, values = _on_grid(table, values, hop, seconds)
    return Labels.complete(time + first_seconds, _in_hz(values, pitch_header, pitch_unit))
