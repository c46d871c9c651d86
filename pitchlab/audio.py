"""Reading and resampling audio."""

from pathlib import Path

import numpy as np
import soundfile
import soxr

from pitchlab.errors import PitchlabError

AUDIO_SUFFIXES = frozenset({".wav", ".flac", ".ogg", ".oga", ".opus", ".mp3", ".aif", ".aiff", ".aifc"})


def find_audio(folder: Path, suffixes: frozenset[str] = AUDIO_SUFFIXES) -> list[Path]:
    """Every audio file below `folder`, sorted, without hidden ones such as the `._*` files of macOS."""
    return sorted(
        path for path in folder.rglob("*") if path.suffix.lower() in suffixes and not path.name.startswith(".")
    )


def read_audio(path: Path, channel: int | None = None) -> tuple[np.ndarray, int]:
    """Mono float32 samples and their rate. Channels count from 0, and are mixed down unless one is picked."""
    try:
        samples, sample_rate = soundfile.read(path, dtype="float32", always_2d=True)
    except soundfile.LibsndfileError as error:
        raise PitchlabError(f"{path}: cannot be read as audio ({error.error_string})") from error
    return samples.mean(axis=1) if channel is None else np.ascontiguousarray(samples[:, channel]), sample_rate


def resample(samples: np.ndarray, from_rate: float, to_rate: float) -> np.ndarray:
    """Mono samples at another rate, with no delay."""
    return samples if from_rate == to_rate else soxr.resample(samples, from_rate, to_rate)
