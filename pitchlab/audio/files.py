"""Reading an audio file of any format and length, from its start to its true end."""

import os
import warnings
from collections.abc import Callable, Generator, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from functools import cache
from itertools import chain
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
import soundfile

from pitchlab.audio.clock import Frame, uniform_blocks
from pitchlab.audio.libsndfile import ForwardFile, frames_of_part, is_headerless, open_soundfile
from pitchlab.audio.samples import Mixdown, checked_sample_rate
from pitchlab.audio.sources import AudioSource
from pitchlab.audio.structure.formats import file_structure
from pitchlab.audio.structure.parts import DAMAGED, Part, Structure
from pitchlab.errors import PitchlabError, PitchlabWarning

Warn = Callable[[str], None]


def _python_warning(message: str) -> None:
    warnings.warn(message, PitchlabWarning, stacklevel=2)


class _Reading:
    """One pass over a regular file, through libsndfile if that suits it, else through PyAV."""

    def __init__(self, path: Path, name: str, warn: Warn, cleanup: ExitStack) -> None:
        self._path, self._name, self._cleanup = path, name, cleanup
        self._warn: Warn = lambda remark: warn(f"{name}: {remark}")
        with path.open("rb") as file:
            is_bare = is_headerless(path)
            self._structure = Structure([], True) if is_bare else file_structure(file, path.suffix.lower())
        self._is_cut_short = self._structure.is_cut_short
        self._libsndfile_cause = ""
        sound = self._try_libsndfile() if self._structure.suits_libsndfile else None
        self.is_seekable = sound is not None and sound.can_seek and self._structure.allows_seeks
        if sound is not None:
            rate, channel_count = sound.samplerate, sound.channels
            blocks = self._libsndfile_blocks(sound)
        else:
            frames = self._frames()
            first = next(frames, None)
            if first is None:
                raise PitchlabError(f"{name}: holds no samples.")
            rate, channel_count = first.sample_rate, first.samples.shape[1]
            blocks = uniform_blocks(chain([first], frames), rate, channel_count)
        self.source = AudioSource(name, checked_sample_rate(name, rate), channel_count, self._judged_at_end(blocks))

    def _try_libsndfile(self) -> ForwardFile | None:
        try:
            return self._cleanup.enter_context(open_soundfile(self._path, ForwardFile))
        except soundfile.LibsndfileError as error:
            # Code 1 is "format not recognised", which PyAV may yet put right.
            self._libsndfile_cause = "" if error.code == 1 else error.error_string.rstrip(".")
        except TypeError:  # soundfile takes the suffix .raw at its word.
            self._libsndfile_cause = "raw samples state no rate: pipe them into 'pitchlab track - --sample-rate HZ'"
        return None

    def _libsndfile_blocks(self, sound: ForwardFile) -> Iterator[np.ndarray]:
        sample_count = 0
        try:
            for block in sound.blocks_to_end():
                sample_count += len(block)
                yield block
        except soundfile.LibsndfileError:
            # FFmpeg carries on after damage, where libsndfile stops.
            self.is_seekable = False
            for block in uniform_blocks(self._frames(), sound.samplerate, sound.channels):
                yield block[sample_count:]
                sample_count = max(0, sample_count - len(block))
            self._warn(DAMAGED)
            return
        if sample_count < sound.frames < 2**62:
            self.is_seekable = False
            rate = sound.samplerate
            self._warn(
                f"holds {sample_count / rate:.2f} s of the {sound.frames / rate:.2f} s that it states. "
                "If it is damaged or has gaps, the times after them are early."
            )

    def _frames(self) -> Iterator[Frame]:
        return self._cleanup.enter_context(closing(self._frames_of_parts(self._structure.parts)))

    def _frames_of_parts(self, parts: list[Part]) -> Generator[Frame, None, None]:
        from pitchlab.audio.ffmpeg import Undecodable, decode_part

        causes = []
        for part in parts:
            try:
                if part.suits_libsndfile and len(parts) > 1:
                    yield from frames_of_part(self._path, part)
                else:
                    self._is_cut_short |= yield from decode_part(self._path, part, self._warn)
            except (Undecodable, soundfile.LibsndfileError) as error:
                causes.append(self._libsndfile_cause or getattr(error, "error_string", str(error)).rstrip("."))
        if len(causes) == len(parts):
            raise PitchlabError(
                f"{self._name}: cannot be read as audio ({causes[0]}). If it plays, convert it to WAV or FLAC."
            )
        if causes:
            self._warn(f"{len(causes)} of the {len(parts)} files joined in it cannot be read ({causes[0]}).")

    def _judged_at_end(self, blocks: Iterator[np.ndarray]) -> Iterator[np.ndarray]:
        sample_count = 0
        for block in blocks:
            if len(block):
                sample_count += len(block)
                yield block
        seconds = sample_count / self.source.sample_rate
        if sample_count and self._is_cut_short:
            self._warn(f"is cut short. Only the {seconds:.2f} s that it holds were read.")
        if self._structure.is_damaged:
            self._warn(DAMAGED)
        if self._structure.exceeds_header:
            self._warn(f"holds more than its header states. All {seconds:.2f} s were read as sound.")


def _check_file(path: Path, name: str) -> None:
    if not path.exists():
        raise PitchlabError(f"{name}: no such file or folder.")
    if path.is_dir():
        raise PitchlabError(f"{name}: is a folder. Give one file, or use 'pitchlab track', which takes folders.")
    if not os.access(path, os.R_OK):
        raise PitchlabError(f"{name}: there is no permission to read it.")
    if path.is_file() and not path.stat().st_size:
        raise PitchlabError(f"{name}: is empty (0 bytes). Record or copy it again.")


def _spooled(stream: BinaryIO, suffix: str, cleanup: ExitStack, start: bytes = b"") -> Path:
    """A temporary file with `start` and the rest of `stream`. Many formats can only be read with seeks."""
    import shutil
    import tempfile

    path = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="pitchlab-"))) / f"audio{suffix}"
    with path.open("wb") as file:
        file.write(start)
        shutil.copyfileobj(stream, file)
    return path


@contextmanager
def _reading(path: Path, name: str, warn: Warn) -> Iterator[_Reading]:
    with ExitStack() as cleanup:
        try:
            _check_file(path, name)
            if not path.is_file():
                with path.open("rb") as pipe:
                    path = _spooled(pipe, path.suffix, cleanup)
                _check_file(path, name)
            # Two decoders, or many frames, may find the same fault.
            reading = _Reading(path, name, cache(warn), cleanup)
        except OSError as error:
            raise PitchlabError(f"{name}: cannot be opened ({error.strerror}).") from error
        yield reading


@contextmanager
def open_file(path: Path, warn: Warn = _python_warning) -> Iterator[AudioSource]:
    """A file or a named pipe as a source. `warn` is told of damage, and of lengths that are not as stated."""
    with _reading(path, str(path), warn) as reading:
        yield reading.source


@contextmanager
def open_stream(name: str, stream: BinaryIO, start: bytes = b"") -> Iterator[AudioSource]:
    """The content of a file as a source: `start`, and the rest of `stream`, which is first read to its end."""
    with ExitStack() as cleanup:
        try:
            path = _spooled(stream, "", cleanup, start)
        except OSError as error:
            raise PitchlabError(f"{name}: cannot be copied to a temporary file ({error.strerror or error}).") from error
        yield cleanup.enter_context(_reading(path, name, _python_warning)).source


def decoded_by_ffmpeg(path: Path, libsndfile_cause: str) -> AbstractContextManager[AudioSource]:
    """`open_file` under the name and arguments that release 0.1.0 had for M4A and video."""
    return open_file(path)


class Scan(NamedTuple):
    """What a file was found to hold."""

    sample_rate: int
    sample_count: int
    channel_count: int
    is_seekable: bool
    """Whether libsndfile reads it rightly from any sample on."""
    warnings: list[str]


def scan_file(path: Path) -> Scan:
    """Decode a whole file, and refuse it or warn of it as tracking would."""
    found: list[str] = []
    with _reading(path, str(path), found.append) as reading:
        source = reading.source
        mixdown = Mixdown(source.name, source.channel_count)
        sample_count = sum(len(mixdown.mix(block)) for block in source.blocks)
    if not sample_count:
        raise PitchlabError(f"{path}: holds no samples.")
    if mixdown.is_cancelled:
        found.append(f"{path}: its channels cancel when mixed, so it is nearly silent. Save one channel alone.")
    return Scan(source.sample_rate, sample_count, source.channel_count, reading.is_seekable, found)
