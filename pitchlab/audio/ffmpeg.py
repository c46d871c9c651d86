"""M4A, video and whatever else libsndfile cannot open, decoded by ffmpeg where it is installed."""

import re
import shutil
import subprocess
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedReader
from pathlib import Path
from typing import IO, cast

import numpy as np

from pitchlab.audio.pcm import open_pipe
from pitchlab.audio.sources import FFMPEG_SUFFIXES, AudioSource
from pitchlab.errors import PitchlabError, PitchlabWarning

# No playlists: they would have ffmpeg open further files or addresses.
_CONTAINERS = "mov,matroska,avi,asf,mpeg,mpegts,flv,aac,ac3,amr,ogg,wav,w64,aiff,caf,mp3,flac,wv,ape"


@contextmanager
def decoded_by_ffmpeg(path: Path, libsndfile_cause: str) -> Iterator[AudioSource]:
    """The first audio stream of a local file, at its own rate and with all its channels."""
    needs_ffmpeg = path.suffix.lower() in FFMPEG_SUFFIXES
    program = shutil.which("ffmpeg")
    if program is None and needs_ffmpeg:
        raise PitchlabError(f"{path}: reading {path.suffix} needs ffmpeg. Install it, or convert the file to WAV.")
    if program is None or not path.is_file():
        raise _unreadable(path, libsndfile_cause)
    command = [program, "-nostdin", "-v", "error", "-protocol_whitelist", "file", "-format_whitelist", _CONTAINERS]
    command += ["-i", f"file:{path.absolute()}", "-map", "0:a:0", "-c:a", "pcm_f32le", "-f", "wav", "-"]
    with (
        tempfile.TemporaryFile() as log,
        subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=log) as process,
    ):
        try:
            pipe = cast(BufferedReader, process.stdout)
            if not pipe.peek(1):
                process.wait()
                raise _unreadable(path, _first_complaint(log) if needs_ffmpeg else libsndfile_cause)
            source = open_pipe(str(path), pipe)
            yield source._replace(blocks=_checked_at_end(source, process, log))
        finally:
            process.kill()


def _checked_at_end(source: AudioSource, process: "subprocess.Popen[bytes]", log: IO[bytes]) -> Iterator[np.ndarray]:
    yield from source.blocks
    if process.wait():
        raise _unreadable(source.name, _first_complaint(log))
    if complaint := _first_complaint(log):
        message = f"{source.name}: is damaged or cut short ({complaint}). What could be decoded was tracked."
        warnings.warn(message, PitchlabWarning, stacklevel=2)


def _first_complaint(log: IO[bytes]) -> str:
    log.seek(0)
    text = log.read(4096).decode(errors="replace")
    if "matches no streams" in text:
        return "it has no sound track"
    return re.sub(r"^(\[.*?\] )+", "", text.partition("\n")[0]).strip(" .\r")


def _unreadable(name: Path | str, cause: str) -> PitchlabError:
    return PitchlabError(f"{name}: cannot be read as audio ({cause}). If it plays, convert it to WAV or FLAC.")
