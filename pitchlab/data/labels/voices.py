"""Noticing a table that has a pitch column for each of several voices, as MedleyDB's third kind of melody has."""

import numpy as np

from pitchlab.data.labels import columns
from pitchlab.data.labels.pitch_file import OTHER_VOICES
from pitchlab.data.labels.scales import HIGHEST_MIDI
from pitchlab.data.labels.text_table import Table
from pitchlab.errors import PitchlabError
from pitchlab.units import midi_to_hz

_PITCH_WORDS = {"f0", "pitch", "freq", "frequency", "midi", "melody"}
_MEASURE_WORDS = {"min", "max", "mean", "std", "sd", "delta", "slope", "error", "formant", "harmonic", "candidate"}
_MEASURE_WORDS |= {"db", "intensity", "level", "energy", "rms", "amplitude", "loudness", "velocity", "hnr"}
_VOICE_RANGE = (20, 5000)
_HIGHEST_PERCENTAGE = 100


def _semitones_apart(first: np.ndarray, second: np.ndarray) -> float:
    """The median distance where both have a pitch, or infinity if they never do."""
    both = (first > 0) & (second > 0)
    return float(np.median(np.abs(12 * np.log2(first[both] / second[both])))) if both.any() else np.inf


def _in_hz_if_midi(values: np.ndarray) -> np.ndarray:
    return np.where(values > 0, midi_to_hz(values), 0.0) if values.max() <= HIGHEST_MIDI else values


def _is_another_voice(values: np.ndarray, pitch: np.ndarray) -> bool:
    """Whether values move as a pitch does, without being a clock or another estimate of `pitch`."""
    sounding = values[values > 0]
    if len(sounding) < 3 or not _VOICE_RANGE[0] <= np.median(sounding) <= _VOICE_RANGE[1]:
        return False
    if (np.diff(values) > 0).all() or _semitones_apart(values[:-1], values[1:]) > 0.5:
        return False
    return min(_semitones_apart(values, pitch), _semitones_apart(_in_hz_if_midi(values), _in_hz_if_midi(pitch))) > 1


def check_one_voice(table: Table, time_column: int, pitch_column: int, pitch: np.ndarray) -> tuple[str, ...]:
    """Refuse a table in which another column is surely a voice, and give a remark if one may be."""
    remarks: tuple[str, ...] = ()
    is_pitch_named = bool(table.header_words(pitch_column) & _PITCH_WORDS)
    for column in range(len(table.columns)):
        words = table.header_words(column)
        if column in (time_column, pitch_column) or words & (_MEASURE_WORDS | columns.CONFIDENCE_WORDS):
            continue
        if is_pitch_named and not words & _PITCH_WORDS:
            continue
        values = np.nan_to_num(columns.numbers_if_any(table, column), posinf=0).clip(0)
        if not _is_another_voice(values, pitch):
            continue
        has_own_rests = not values.all() and ((values > 0) != (pitch > 0)).any()
        may_be_percentage = values.max() <= _HIGHEST_PERCENTAGE and pitch.max() > HIGHEST_MIDI
        if is_pitch_named or (has_own_rests and not may_be_percentage):
            raise PitchlabError(
                f"has the pitch of different voices in columns {pitch_column + 1} and {column + 1}. Keep one, or name "
                "that one alone 'frequency' in a header"
            )
        remarks = (OTHER_VOICES,)
    return remarks
