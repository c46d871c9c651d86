"""Compressed audio, video and irregular files, decoded by the FFmpeg libraries that come with PyAV."""

import re
from collections.abc import Callable, Generator, Iterator
from io import BytesIO
from pathlib import Path
from types import SimpleNamespace

import av
import numpy as np
from av.container import InputContainer

from pitchlab.audio.clock import Frame, on_clock
from pitchlab.audio.structure.parts import DAMAGED, Part, read_at
from pitchlab.errors import PitchlabError

# No playlists, which would have FFmpeg open further files or addresses.
_FORMATS = (
    "mov,matroska,avi,asf,mpeg,mpegts,flv,mxf,nut,ogg,mp3,aac,loas,ac3,eac3,dts,amr,flac,wv,ape,tta,tak,shn,"
    "wav,w64,aiff,caf,au,nistsphere"
)
# A player shows the times of these formats as they are stored.
_TIMED_FROM_ZERO = ("mov", "matroska", "ogg", "avi", "asf", "flv", "nut")
# The clock of a broadcast stream starts anywhere.
_TIMED_FROM_FIRST_STREAM = ("mpeg", "mpegts")
# FLAC numbers its frames. The times of all other formats are FFmpeg's own estimates.
_TIMED = (*_TIMED_FROM_ZERO, *_TIMED_FROM_FIRST_STREAM, "flac")
# A file whose every stream starts later than this was cut from a broadcast, and kept its clock.
_LATEST_START_SECONDS = 60.0
_LENGTH_TOLERANCE_SECONDS = 0.15
# A stream that was recorded from the middle of a broadcast starts and ends within a packet.
_HARMLESS_FAILURES_AT_AN_END = 3
_LONGEST_MP3_FRAME_BYTES = 2881
_PROBED_BYTES = 4096
# FFmpeg refuses the sizes that it writes into a piped AIFF file itself.
_UNFINISHED_AIFF_SIZE = re.compile(rb"(FORM|SSND)\0\0\0[\0-\x08]")


class Undecodable(PitchlabError):
    """FFmpeg cannot decode the audio. The message gives only the cause, and the caller adds the file's name."""


def open_container(path: Path, start: int, end: int, raw_format: str | None = None, **options: str) -> InputContainer:
    """A span of one local file's bytes, with nothing else within FFmpeg's reach."""
    options |= {"protocol_whitelist": "subfile,file", "format_whitelist": raw_format or _FORMATS}
    address = f"subfile,,start,{start},end,{end},,:file:{path.absolute()}"
    try:
        container = av.open(address, format=raw_format, container_options=options, metadata_errors="ignore")
    except av.FFmpegError as error:
        raise Undecodable("format not recognised, or its header is damaged") from error
    if not container.streams.audio or container.streams.audio[0].codec_context is None:
        cause = "there is no decoder for its sound track" if container.streams.audio else "it has no sound track"
        container.close()
        raise Undecodable(cause)
    return container


def _raw_options(path: Path, start: int, samples_start: int) -> tuple[str, dict[str, str]] | None:
    """FFmpeg's name and options for bare samples like those that a header describes, unless they are compressed."""
    with path.open("rb") as file:
        header = read_at(file, start, samples_start - start + _PROBED_BYTES)
    header = _UNFINISHED_AIFF_SIZE.sub(b"\\g<1>\x7f\0\0\0", header)
    try:
        options = {"format_whitelist": _FORMATS, "protocol_whitelist": "none"}
        pipe = SimpleNamespace(read=BytesIO(header).read)  # In a file, FFmpeg would seek past the stated samples.
        with av.open(pipe, "r", container_options=options, metadata_errors="ignore") as container:
            codec = container.streams.audio[0].codec_context
            name, sample_rate, channel_count = codec.name, codec.sample_rate, codec.channels
    except (av.FFmpegError, IndexError, AttributeError):
        return None
    if not name.startswith("pcm_") or name.removeprefix("pcm_") not in av.formats_available:
        return None
    return name.removeprefix("pcm_"), {"sample_rate": str(sample_rate), "ch_layout": f"{channel_count} channels"}


def _open_part(path: Path, part: Part) -> InputContainer:
    if part.samples_start is None:
        return open_container(path, part.start, part.end)
    if raw := _raw_options(path, part.start, part.samples_start):
        return open_container(path, part.samples_start, part.end, raw[0], **raw[1])
    return open_container(path, part.start, part.end, ignore_length="1")


def frame_samples(frame: av.AudioFrame) -> np.ndarray:
    """`(samples, channels)` in the decoder's own number type."""
    samples = frame.to_ndarray()
    return samples.T if frame.format.is_planar else samples.reshape(frame.samples, -1)


class _Decoder:
    """The first sound track of a container, with what went wrong on the way."""

    def __init__(self, container: InputContainer, warn: Callable[[str], None]) -> None:
        self._container, self._warn = container, warn
        self._stream = container.streams.audio[0]
        self._format = container.format.name.partition(",")[0]
        self._is_damaged = False
        self._end_seconds = 0.0

    def _zero_seconds(self, first_seconds: float) -> float:
        """The stored time at which the recording begins, given that of its first frame."""
        start_time = self._container.start_time
        start_seconds = first_seconds if start_time is None else start_time / av.time_base
        if self._format in _TIMED_FROM_FIRST_STREAM:
            return start_seconds
        if self._format == "flac":
            return first_seconds
        if start_seconds > _LATEST_START_SECONDS:
            self._warn(f"its clock starts at {start_seconds:.2f} s. Times are counted from there.")
            return start_seconds
        return 0.0

    def _packets(self) -> Iterator[av.Packet]:
        # Matroska states one length for all its tracks, so the end of each counts.
        streams = list(self._container.streams) if self._format == "matroska" else [self._stream]
        for stream in self._container.streams:
            if stream not in streams:
                stream.discard = av.stream.Discard.all
        try:
            for packet in self._container.demux(streams):
                if packet.pts is not None and packet.time_base:
                    end_seconds = (packet.pts + (packet.duration or 0)) * float(packet.time_base)
                    self._end_seconds = max(self._end_seconds, end_seconds)
                if packet.stream is self._stream:
                    yield packet
        except av.FFmpegError:
            self._is_damaged = True

    def frames(self) -> Iterator[Frame]:
        zero_seconds, failures, has_started = None, 0, False
        for packet in self._packets():
            try:
                decoded = self._stream.decode(packet)
            except av.FFmpegError:
                failures += 1
                continue
            # FFmpeg passes over zeros between MP3 frames without complaint.
            is_overlong = self._format == "mp3" and packet.size > _LONGEST_MP3_FRAME_BYTES
            for frame in decoded:
                self._is_damaged |= failures > _HARMLESS_FAILURES_AT_AN_END or (has_started and failures > 0)
                self._is_damaged |= has_started and is_overlong
                samples, time = frame_samples(frame), frame.time if self._format in _TIMED else None
                if time is None and has_started:  # Each packet that failed keeps its place.
                    yield from failures * [Frame(np.zeros(samples.shape, np.float32), frame.sample_rate)]
                failures, has_started = 0, True
                if time is not None:
                    zero_seconds = self._zero_seconds(time) if zero_seconds is None else zero_seconds
                    time -= zero_seconds
                yield Frame(samples, frame.sample_rate, time)
        if failures and not has_started:
            raise Undecodable("none of its sound can be decoded, so it may be encrypted or damaged")
        self._is_damaged |= failures > _HARMLESS_FAILURES_AT_AN_END
        if self._is_damaged:
            self._warn(DAMAGED)

    @property
    def is_cut_short(self) -> bool:
        """Whether the packets ended before the length that the container states, with no damage to explain it."""
        stated_seconds = 0.0
        if self._format == "matroska":
            stated_seconds = (self._container.duration or 0) / av.time_base
        elif self._format in ("mov", "flac", "mp3", "wv", "tta", "ape") and self._stream.time_base:
            stated_seconds = float((self._stream.duration or 0) * self._stream.time_base)
        return not self._is_damaged and self._end_seconds < stated_seconds - _LENGTH_TOLERANCE_SECONDS


def decode_part(path: Path, part: Part, warn: Callable[[str], None]) -> Generator[Frame, None, bool]:
    """The frames of one recording from its time 0 on. Returns whether it ends before its stated length."""
    with _open_part(path, part) as container:
        decoder = _Decoder(container, warn)
        yield from on_clock(decoder.frames(), warn)
        return part.states_length and decoder.is_cut_short
