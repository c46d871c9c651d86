"""Options for reading a corpus whose label files do not state their units or hop."""

import math
from dataclasses import dataclass

from pitchlab.errors import PitchlabError, check_known

CHOICES = {"label_time_unit": ("s", "ms"), "label_pitch_unit": ("hz", "midi"), "mir1k": ("voice", "mixture")}


class AmbiguousLabels(PitchlabError):
    """A label file that can be read in two ways, with the field of `ReadOptions` that settles it."""

    def __init__(self, message: str, option: str = "") -> None:
        super().__init__(message)
        self.option = option


def ambiguous(doubt: str, option: str) -> AmbiguousLabels:
    values = "|".join(CHOICES.get(option, ["SECONDS"]))
    remedy = f"Give --{option.replace('_', '-')} {values} (--data.reading.{option} in training)"
    return AmbiguousLabels(f"{doubt}. {remedy}", option)


@dataclass(frozen=True)
class ReadOptions:
    """How to read label files. Units and hop apply only where neither a header nor a known layout states them."""

    label_time_unit: str | None = None
    """`s` or `ms`."""
    label_pitch_unit: str | None = None
    """`hz` or `midi`."""
    label_hop: float | None = None
    """Seconds between the rows of a file with no time column; row k is at k × hop."""
    label_offset: float = 0.0
    """Seconds added to every label's time."""
    mir1k: str = "voice"
    """`voice`, or its `mixture` with the accompaniment."""

    def __post_init__(self) -> None:
        for option, choices in CHOICES.items():
            if (value := getattr(self, option)) is not None:
                check_known(value, choices, f"{option} cannot be '{value}'")
        if self.label_hop is not None and not 0 < self.label_hop < 1:
            raise PitchlabError(f"label_hop is {self.label_hop:g}, but must be seconds between 0 and 1, such as 0.01.")
        if not math.isfinite(self.label_offset):
            raise PitchlabError(f"label_offset is {self.label_offset}, but must be a number of seconds.")
