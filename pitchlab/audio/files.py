"""Reading an audio file of any format and length, from its start to its true end."""

import hashlib
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing, contextmanager
from itertools import chain, groupby
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from pitchlab.audio import formats, libsndfile
from pitchlab.audio.formats import FORMATS, SIGNATURE_BYTES, Span
from pitchlab.audio.samples import Mixdown, checked_sample_rate, mix_channels, resample_blocks, warn_caller
from pitchlab.audio.search import HISTORIC_SUFFIXES
from pitchlab.audio.sources import CUT_SHORT, JOINED, AudioSource, Block, UnreadableAudio
from pitchlab.errors import PitchlabError

Warn = Callable[[str], None]


def _by_ffmpeg(file: Span, warn: Warn, **options: str) -> Iterator[Block]:
    from pitchlab.audio import ffmpeg

    return ffmpeg.decode(file, warn, **options)


def _decode_ogg(file: Span, warn: Warn, path: Path | None) -> Iterator[Block]:
    from pitchlab.audio.ffmpeg import has_no_gaps

    is_ordinary = libsndfile.stated_samples(file) and has_no_gaps(file)
    return libsndfile.decode(path or file, warn) if is_ordinary else _by_ffmpeg(file, warn)


def _decode(file: Span, name: str | None, warn: Warn, path: Path | None) -> Iterator[Block]:
    """One file of the format `name`. libsndfile goes by `path` if there is one, which is faster."""
    if name == "Ogg":
        return _decode_ogg(file, warn, path)
    if name == "MP3" and file.size < 0.99 * formats.stated_mp3_bytes(file):
        warn(CUT_SHORT)
    end = libsndfile.end_of_samples(file) if name and FORMATS[name].decoder == "libsndfile" else None
    if end is None:
        return _by_ffmpeg(file, warn)
    untagged = formats.without_wav_tags(file) if name == "WAV" else file
    if end > untagged.size:
        return libsndfile.decode(untagged, warn)
    # The chunks of Wave64 and CAF have other headers, and sizes that no recorder leaves stale.
    if name in ("Wave64", "CAF") or formats.is_only_tags(file, end):
        return libsndfile.decode(path or file, warn)
    if name == "FLAC":
        return _by_ffmpeg(file, warn)
    if name != "WAV":
        raise UnreadableAudio("it holds more than its header states")
    if libsndfile.stated_samples(file):
        warn("holds more than its header states. All of it was read as sound.")
    return _by_ffmpeg(untagged, warn, ignore_length="1")


def _blocks(stream: BinaryIO, name: str, warn: Warn, path: Path | None) -> Generator[Block, None, None]:
    def warn_by_name(remark: str) -> None:
        warn(f"{name}: {remark}")

    file = Span(stream, 0, stream.seek(0, 2))
    if not file.size:
        raise PitchlabError(f"{name}: is empty (0 bytes). Record or copy it again.")
    tag_bytes = formats.id3_bytes(file.bytes_at(0, SIGNATURE_BYTES))
    form = formats.format_name(file.bytes_at(tag_bytes, SIGNATURE_BYTES))
    parts = formats.joined_files(file, form) if form else [file]
    if form and len(parts) > 1 and not FORMATS[form].may_be_joined:
        raise PitchlabError(f"{name}: {JOINED}")
    if path and path.suffix.lower() == ".raw":  # soundfile would take this suffix at its word
        if not form:
            raise PitchlabError(f"{name}: raw samples state no rate. Pipe them to 'pitchlab track - --sample-rate HZ'.")
        path = None
    try:
        is_historic = Path(name).suffix.lower() in HISTORIC_SUFFIXES
        if not form and (is_historic or (path and libsndfile.is_headerless(path))):
            yield from libsndfile.decode(path or file, warn_by_name)
        else:
            for part in parts:
                yield from _decode(part, form, warn_by_name, path if len(parts) == 1 else None)
    except UnreadableAudio as cause:
        remedy = "If it plays, convert it to WAV or FLAC, as by 'ffmpeg -i FILE whole.wav'."
        raise PitchlabError(f"{name}: cannot be read as audio ({cause}). {remedy}") from cause


def _like_first(blocks: Iterator[Block], first: Block) -> Iterator[np.ndarray]:
    """The samples at the rate and with the channels of the first block, since both can change in a joined stream."""
    count = first.samples.shape[1]
    for rate, alike in groupby(chain([first], blocks), lambda block: block.sample_rate):
        arrays = (block.samples for block in alike)
        arrays = (
            each if each.shape[1] == count else np.repeat(mix_channels(each)[:, None], count, 1) for each in arrays
        )
        yield from arrays if rate == first.sample_rate else resample_blocks(arrays, rate, first.sample_rate, count)


@contextmanager
def open_stream(
    name: str, stream: BinaryIO, start: bytes = b"", warn: Warn = warn_caller, path: Path | None = None
) -> Iterator[AudioSource]:
    """A binary file as a source. A pipe, whose `start` may have been read already, is first copied to its end."""
    with ExitStack() as cleanup:
        try:
            if start or not (hasattr(stream, "seekable") and stream.seekable()):
                import shutil
                import tempfile

                copy = cleanup.enter_context(tempfile.TemporaryFile())
                copy.write(start)
                shutil.copyfileobj(stream, copy)
                stream, path = copy, None
            blocks = cleanup.enter_context(closing(_blocks(stream, name, warn, path)))
            first = next(blocks, None)
        except OSError as error:
            raise PitchlabError(f"{name}: cannot be read ({error.strerror or error}).") from error
        if first is None:
            raise PitchlabError(f"{name}: holds no samples.")
        rate, channel_count = checked_sample_rate(name, first.sample_rate), first.samples.shape[1]
        yield AudioSource(name, rate, channel_count, _like_first(blocks, first), is_seekable=first.is_seekable)


@contextmanager
def open_file(path: Path, warn: Warn = warn_caller) -> Iterator[AudioSource]:
    """A file or a named pipe as a source. `warn` is told of damage, and of lengths that are not as stated."""
    if not path.exists():
        raise PitchlabError(f"{path}: no such file or folder.")
    if path.is_dir():
        raise PitchlabError(f"{path}: is a folder. Give one file, or use 'pitchlab track', which takes folders.")
    try:
        stream = path.open("rb")
    except OSError as error:
        raise PitchlabError(f"{path}: cannot be opened ({error.strerror}).") from error
    with stream, open_stream(str(path), stream, warn=warn, path=path) as source:
        yield source


class Scan(NamedTuple):
    """What a file was found to hold."""

    sample_rate: int
    sample_count: int
    channel_count: int
    is_seekable: bool
    """True if a seek by libsndfile gives the samples that tracking would get."""
    warnings: list[str]
    samples_hash: str
    """Of the mono samples, so a lossless copy in another format has the same."""
    is_cancelled: bool
    """True if one channel stood in for the mix anywhere."""


def scan_file(path: Path) -> Scan:
    """Decode a whole file, and refuse it or warn of it as tracking would."""
    found: list[str] = []
    sample_count, digest = 0, hashlib.sha256()
    with open_file(path, found.append) as source:
        mixdown = Mixdown(source.name, source.channel_count, warn=found.append)
        for samples in map(mixdown.mix, source.blocks):
            sample_count += len(samples)
            digest.update(samples.tobytes())
    is_seekable = source.is_seekable and not mixdown.has_cancelled
    return Scan(
        source.sample_rate,
        sample_count,
        source.channel_count,
        is_seekable,
        found,
        digest.hexdigest()[:24],
        mixdown.has_cancelled,
    )
