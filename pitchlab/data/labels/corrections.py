"""The label files that a user saves after correcting a model's output. A corpus prefers them to all others."""

import re
from pathlib import Path

import numpy as np

from pitchlab.contour import Labels
from pitchlab.data.labels.file_kinds import folded
from pitchlab.errors import PitchlabError
from pitchlab.files import write_text

_NAME = re.compile(r"(?P<stem>.+)\.corrected(-(?P<number>\d+))?\.csv", re.IGNORECASE)


def corrected_name(audio_name: str, number: int = 1) -> str:
    """`take.corrected.csv` for `take.wav`, and `take.corrected-2.csv` for its second correction."""
    return f"{Path(audio_name).stem}.corrected{f'-{number}' if number > 1 else ''}.csv"


def stem_and_number(name: str) -> tuple[str, int] | None:
    """The inverse of `corrected_name`; None for any other name."""
    match = _NAME.fullmatch(name)
    return (match["stem"], int(match["number"] or 1)) if match else None


def corrected_csv(labels: Labels) -> str:
    """`time,frequency,known` rows, with a frequency of 0 where unvoiced or unknown."""
    rows = zip(labels.time, np.where(labels.known, labels.f0_hz, 0), labels.known, strict=True)
    return "time,frequency,known\n" + "".join(f"{time:.6f},{f0_hz:.3f},{known:d}\n" for time, f0_hz, known in rows)


def save_corrected(audio_path: Path, labels: Labels) -> Path:
    """Write labels beside their audio, numbered above any earlier correction, and return the path."""
    try:
        earlier = filter(None, (stem_and_number(path.name) for path in audio_path.parent.iterdir()))
        last = max((number for stem, number in earlier if folded(stem) == folded(audio_path.stem)), default=0)
        path = audio_path.with_name(corrected_name(audio_path.name, last + 1))
        write_text(path, corrected_csv(labels))
    except OSError as error:
        raise PitchlabError(f"{audio_path.parent}: labels cannot be saved there ({error.strerror}).") from error
    return path
