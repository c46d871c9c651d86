"""Bringing a table's times to seconds and its pitch to Hz, by its header, the user's options and its values."""

import numpy as np

from pitchlab.data.labels.read_options import ambiguous
from pitchlab.errors import PitchlabError
from pitchlab.units import midi_to_hz

SECONDS = {"s", "sec", "secs", "second", "seconds"}
MILLISECONDS = {"ms", "msec", "millis", "millisecond", "milliseconds"}
HZ = {"hz", "hertz", "f0", "freq", "frequency", "frequencies"}
MIDI = {"midi", "semitone", "semitones"}
_OTHER_UNITS = {"khz", "cent", "cents", "mel", "erb", "bark", "log", "st", "re", "period"}
HIGHEST_MIDI = 127
# MIDI 100 is 2637 Hz: a typical value above it is no note of a melody.
_HIGHEST_TYPICAL_MIDI = 100
PLAUSIBLE_HZ = (10, 10000)
_LONGEST_HOP_SECONDS = 0.5
_END_TOLERANCE_SECONDS = 0.1


def _check_pitch(pitches: np.ndarray, header: set[str], unit: str | None, highest: float) -> None:
    """`pitches` are those of the voiced frames, and `highest` counts the guesses on the others too."""
    if other := header & _OTHER_UNITS:
        raise PitchlabError(f"gives pitch as '{min(other)}'. Save it in Hz or as MIDI numbers")
    typical = np.median(pitches)
    if unit is None and PLAUSIBLE_HZ[0] <= typical < _HIGHEST_TYPICAL_MIDI and highest <= HIGHEST_MIDI:
        raise ambiguous(f"its pitch, around {typical:.4g}, may be Hz or MIDI numbers", "label_pitch_unit")
    if unit == "midi":
        if pitches.max() > HIGHEST_MIDI:
            raise ambiguous(f"its pitch reaches {pitches.max():.4g}, too high for a MIDI number", "label_pitch_unit")
        pitches, typical = midi_to_hz(pitches), midi_to_hz(typical)
    if not PLAUSIBLE_HZ[0] <= typical <= PLAUSIBLE_HZ[1]:
        raise PitchlabError(f"its pitch would be around {typical:.4g} Hz. Name the columns 'time' and 'frequency'")
    tiny = pitches < PLAUSIBLE_HZ[0]
    if (tiny & (pitches > 1)).any() and (pitches[~tiny] % 1 == 0).all():
        raise PitchlabError(
            f"has the pitch {pitches[tiny].max():g} among whole numbers. Remove the thousands separators"
        )


def stated_pitch_unit(header: set[str]) -> str | None:
    return "midi" if header & MIDI else "hz" if header & HZ else None


def stated_time_unit(header: set[str]) -> str | None:
    return "ms" if header & MILLISECONDS else "s" if header & SECONDS else None


def in_hz(pitch: np.ndarray, voiced: np.ndarray, header: set[str], unit: str | None) -> np.ndarray:
    """Hz from finite values that are 0 where there is no pitch. The `voiced` ones must be plausible."""
    unit = stated_pitch_unit(header) or unit
    if voiced.any():
        # Some tools mark unvoiced frames with -999 or the like, so only guesses that vary tell the unit.
        guesses = np.unique(pitch[~voiced & (pitch > 0)])
        _check_pitch(pitch[voiced], header, unit, (pitch if len(guesses) > 1 else pitch[voiced]).max())
    if unit == "midi":
        has_pitch = voiced | ((pitch > 1) & (pitch <= HIGHEST_MIDI))
        pitch = np.where(has_pitch, midi_to_hz(np.where(has_pitch, pitch, 0)), 0.0)
    return np.where(pitch > 1, pitch, 0.0)


def units_per_second(time: np.ndarray, header: set[str], unit: str | None, seconds: float | None) -> int:
    """1 if the rising times are seconds, and 1000 if they are milliseconds. The audio lasts `seconds`."""
    unit = stated_time_unit(header) or unit
    if unit is not None:
        return 1000 if unit == "ms" else 1
    fits_as_seconds = seconds is not None and time[-1] <= seconds + _LONGEST_HOP_SECONDS
    if fits_as_seconds or len(time) < 2 or (step := np.median(np.diff(time))) < _LONGEST_HOP_SECONDS:
        return 1
    # Milliseconds that run from one end of the audio to the other, as PESTO's do, can be nothing else.
    if seconds and abs(time[-1] / 1000 - seconds) <= min(_END_TOLERANCE_SECONDS, seconds / 10) and time[0] <= step:
        return 1000
    raise ambiguous(f"its times, {step:g} apart, may be seconds or milliseconds", "label_time_unit")
