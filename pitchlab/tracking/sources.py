"""A recording as a series of mono blocks, whether it is an array or a file of any length."""

import os
import re
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import soundfile

from pitchlab.audio import AUDIO_SUFFIXES, Mixdown, checked_sample_rate
from pitchlab.errors import PitchlabError, PitchlabWarning

FFMPEG_SUFFIXES = frozenset(
    {".m4a", ".m4b", ".aac", ".wma", ".amr", ".3gp", ".mp4", ".m4v", ".mov", ".mkv", ".mka", ".webm", ".avi", ".mpg"}
)
TRACKED_SUFFIXES = AUDIO_SUFFIXES | FFMPEG_SUFFIXES | {".caf", ".w64", ".rf64", ".au"}
BLOCK_VALUES = 2**18
# Recorders that cannot know the length in advance write about 2 or 4 GB into the header.
UNKNOWN_LENGTH_BYTES = 0x7F000000


class Source(NamedTuple):
    name: str
    sample_rate: int
    channel_count: int
    blocks: Iterator[np.ndarray]
    """Each `(samples, channels)`."""

    def mono_blocks(self, channel: int | None) -> Iterator[np.ndarray]:
        mixdown = Mixdown(self.name, self.channel_count, channel)
        is_empty = True
        for block in self.blocks:
            is_empty = False
            yield mixdown.mix(block)
        if is_empty:
            raise PitchlabError(f"{self.name}: holds no samples, so there is nothing to track.")
        mixdown.warn_if_cancelled()


def open_source(audio: Any, sample_rate: float | None) -> AbstractContextManager[Source]:
    """`audio` is a path, or else samples at `sample_rate`."""
    if isinstance(audio, str | os.PathLike):
        if sample_rate is not None:
            raise PitchlabError(f"{audio}: a file states its own sample rate. Leave out sample_rate.")
        return _open_file(Path(audio).expanduser())
    if sample_rate is None:
        raise PitchlabError("audio: samples need their rate, as in track(samples, 16000).")
    samples = as_block("audio", audio)
    step = BLOCK_VALUES // samples.shape[1] + 1
    blocks = (samples[start : start + step] for start in range(0, len(samples), step))
    return nullcontext(Source("audio", checked_sample_rate("audio", sample_rate), samples.shape[1], blocks))


def as_block(name: str, samples: Any, channel_count: int | None = None) -> np.ndarray:
    """An array, a tensor or a list as `(samples, channels)`. Unless their count is given, channels are the fewer."""
    if hasattr(samples, "detach"):
        samples = samples.detach().cpu()
        samples = (samples.float() if samples.is_floating_point() else samples).numpy()
    try:
        array = np.asarray(samples)
    except ValueError as error:
        raise PitchlabError(f"{name}: is not an array of samples. Give every channel the same length.") from error
    if array.dtype.kind not in "fiu" or array.ndim not in (1, 2):
        raise PitchlabError(
            f"{name}: must be floats or integers of shape (samples,), (samples, channels) or (channels, samples), "
            f"not {array.dtype} of shape {array.shape}."
        )
    if not array.size:
        return array.reshape(0, 1)
    array = array.reshape(len(array), -1)
    channel_count = channel_count or min(array.shape)
    if channel_count not in array.shape:
        raise PitchlabError(
            f"{name}: a piece of shape {array.shape} does not have its {channel_count} channel(s). "
            "Keep their number the same, and state it with channels= if pieces can be shorter than that."
        )
    return array if array.shape[1] == channel_count else array.T


class _ForwardFile(soundfile.SoundFile):
    def seekable(self) -> bool:
        # soundfile seeks after every read of a seekable file, which restarts an MP3 decoder with a click.
        return False


@contextmanager
def _open_file(path: Path) -> Iterator[Source]:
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
        from pitchlab.tracking.ffmpeg import decoded_by_ffmpeg

        with decoded_by_ffmpeg(path, cause) as source:
            yield source
        return
    with file:
        yield Source(str(path), checked_sample_rate(str(path), file.samplerate), file.channels, _blocks(path, file))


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
