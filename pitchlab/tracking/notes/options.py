"""What a user may ask of the notes."""

from dataclasses import dataclass
from numbers import Real

from pitchlab.errors import PitchlabError

_NOTE_VALUES = (1, 2, 4, 6, 8, 12, 16, 24, 32, 48, 64)


def _check_range(name: str, value: object, lowest: float, highest: float, unit: str) -> None:
    if not (isinstance(value, Real) and lowest <= float(value) <= highest):
        raise PitchlabError(f"{name} must be from {lowest} to {highest}{unit}, not {value!r}.")


@dataclass(frozen=True)
class NoteOptions:
    """The options of `pitchlab.notes`, which describes them, once they are checked."""

    a4: float = 440.0
    tempo: float | None = None
    quantize: int | None = None
    min_length: float = 0.04
    sensitivity: float = 0.5

    def __post_init__(self) -> None:
        _check_range("a4", self.a4, 220, 880, " Hz")
        _check_range("min_length (--min-length)", self.min_length, 0, 10, " seconds")
        _check_range("sensitivity", self.sensitivity, 0, 1, "")
        if self.tempo is not None:
            _check_range("tempo", self.tempo, 10, 1000, " quarter notes a minute")
        if self.quantize is None:
            return
        if self.quantize not in _NOTE_VALUES:
            raise PitchlabError(
                f"quantize must be a note value, such as 16 for sixteenths or 12 for eighth-note triplets, not "
                f"{self.quantize!r}. Choose from: {', '.join(map(str, _NOTE_VALUES))}."
            )
        if self.tempo is None:
            raise PitchlabError("quantize needs the tempo that was played. Give that too, as with --tempo 96.")
