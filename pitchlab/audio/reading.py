"""Finding audio files, and opening a file or an array.

soundfile is imported on first use, so that `pitchlab track` can load it side by side with its model.
"""

import os
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from pitchlab.audio.samples import Mixdown, checked_sample_rate
from pitchlab.audio.sources import AUDIO_SUFFIXES, BLOCK_VALUES, AudioSource, as_block
from pitchlab.errors import PitchlabError


def find_audio(folder: Path, suffixes: frozenset[str] = AUDIO_SUFFIXES) -> list[Path]:
    """Every audio file below `folder`, sorted, without hidden ones such as the `._*` files of macOS."""
    return sorted(
        path
        for path in folder.rglob("*")
        if path.suffix.lower() in suffixes and not path.name.startswith(".") and not path.is_dir()
    )


def read_audio(path: Path, channel: int | None = None) -> tuple[np.ndarray, int]:
    """Mono float32 samples and their rate. Channels count from 0, and are mixed down unless one is picked."""
    import soundfile

    try:
        samples, sample_rate = soundfile.read(path, dtype="float32", always_2d=True)
    except soundfile.LibsndfileError as error:
        raise PitchlabError(f"{path}: cannot be read as audio ({error.error_string})") from error
    return Mixdown(str(path), samples.shape[1], channel).mix(samples), sample_rate


def open_source(audio: Any, sample_rate: float | None) -> AbstractContextManager[AudioSource]:
    """`audio` is a path, or else samples at `sample_rate`."""
    if isinstance(audio, str | os.PathLike):
        if sample_rate is not None:
            raise PitchlabError(f"{audio}: a file states its own sample rate. Leave out sample_rate.")
        from pitchlab.audio.files import open_file

        return open_file(Path(audio).expanduser())
    if sample_rate is None:
        raise PitchlabError("audio: samples need their rate, as in track(samples, 16000).")
    samples = as_block("audio", audio)
    step = BLOCK_VALUES // samples.shape[1] + 1
    blocks = (samples[start : start + step] for start in range(0, len(samples), step))
    return nullcontext(AudioSource("audio", checked_sample_rate("audio", sample_rate), samples.shape[1], blocks))
