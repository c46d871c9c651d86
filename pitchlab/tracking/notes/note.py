"""A note, and its name in the tuning of the performance."""

from dataclasses import dataclass

import numpy as np

_NAMES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
# Pulls the tuning to the reference when the notes agree on no other, as in speech.
_STANDARD_TUNING_WEIGHT = 0.1


@dataclass(frozen=True)
class Note:
    """One note of a melody."""

    onset: float
    """Seconds."""
    offset: float
    """Seconds."""
    frequency: float
    """The pitch as it was sung or played, in Hz."""
    midi: int
    """The nearest key once the tuning of the whole recording is allowed for. Middle C is 60."""
    cents: float
    """How far `frequency` lies above that key, with A4 at 440 Hz or as asked."""
    level_db: float
    """The loudest moment, in dB relative to full scale."""
    bends: tuple[tuple[float, float], ...] = ()
    """The contour within the note, as pairs of seconds and cents above the key."""
    tempo: float | None = None
    """The quarter notes a minute that a MIDI file of this note states, if any were given."""

    def __repr__(self) -> str:
        return f"Note({self.name} {self.cents:+.0f} cents, {self.onset:.2f} to {self.offset:.2f} s)"

    @property
    def name(self) -> str:
        """Such as "C#4"."""
        return f"{_NAMES[self.midi % 12]}{self.midi // 12 - 1}"


def tuning_semitones(midi: np.ndarray, weights: np.ndarray) -> float:
    """How far a set of pitches lies above the keys, from −0.5 to 0.5: the circular mean of their fractions."""
    agreement = np.average(np.exp(2j * np.pi * midi), weights=weights)
    return float(np.angle(agreement + _STANDARD_TUNING_WEIGHT * (1 - abs(agreement))) / (2 * np.pi))
