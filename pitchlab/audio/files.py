"""An audio file of any length as a source, through libsndfile or else ffmpeg."""

import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import soundfile

from pitchlab.audio.samples import checked_sample_rate
from pitchlab.audio.sources import BLOCK_VALUES, UNKNOWN_LENGTH_BYTES, AudioSource
from pitchlab.errors import PitchlabError, PitchlabWarning


class _ForwardFile(soundfile.SoundFile):
    def seekable(self) -> bool:
        # soundfile seeks after every read of a seekable file, which restarts an MP3 decoder with a click.
        return False


@contextmanager
def open_file(path: Path) -> Iterator[AudioSource]:
    if not path.exists():
        raise PitchlabError(f"{path}: no such file or folder.")
    if path.is_dir():
        raise PitchlabError(f"{path}: is a folder. Give one file, or use 'pitchlab track', which takes folders.")
    if not os.access(path, os.R_OK):
        raise PitchlabError(f"{path}: there is no permission to read it.")
    if path.is_file() and not path.stat().st_size:
        raise PitchlabError(f"{path}: is empty (0 bytes). Record or copy it again.")
    file, cause = _try_soundfile(path)
    if file is None:
        from pitchlab.audio.ffmpeg import decoded_by_ffmpeg

        with decoded_by_ffmpeg(path, cause) as source:
            yield source
        return
    with file:
        yield AudioSource(
            str(path), checked_sample_rate(str(path), file.samplerate), file.channels, _blocks(path, file)
        )


def _try_soundfile(path: Path) -> tuple[soundfile.SoundFile | None, str]:
    try:
        # As bytes, a name opens even if it is not valid in the system's encoding.
        return _ForwardFile(str(path) if os.name == "nt" else os.fsencode(path.absolute())), ""
    except soundfile.LibsndfileError as error:
        # Code 7, "no such file", is also what libsndfile says of an .mp3 that is none.
        return None, "format not recognised" if error.code in (1, 7) else error.error_string.rstrip(".")
    except TypeError:
        return None, "raw samples state no rate: pipe them into 'pitchlab track - --sample-rate HZ'"


def _blocks(path: Path, file: soundfile.SoundFile) -> Iterator[np.ndarray]:
    sample_count = 0
    try:
        while len(block := file.read(BLOCK_VALUES // file.channels, dtype="float32", always_2d=True)):
            sample_count += len(block)
            yield block
    except soundfile.LibsndfileError as error:
        cause = error.error_string.removeprefix("Error : ").rstrip(".")
        raise PitchlabError(f"{path}: is damaged or cut short ({cause}). Copy or convert it again.") from error
    if sample_count and _is_cut_short(file, sample_count):
        seconds = sample_count / file.samplerate
        message = f"{path}: is cut short. Only the {seconds:.2f} s that it holds were tracked."
        warnings.warn(message, PitchlabWarning, stacklevel=2)


def _is_cut_short(file: soundfile.SoundFile, sample_count: int) -> bool:
    if sizes := re.search(r"(?:data|SSND) : (\d+) \(should be (\d+)\)", file.extra_info):
        return int(sizes[2]) < int(sizes[1]) < UNKNOWN_LENGTH_BYTES
    # The stated length of an MP3 file may be a guess from its first frames.
    return file.format != "MP3" and sample_count < file.frames < 2**62
