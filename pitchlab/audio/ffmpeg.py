"""Compressed audio, video and irregular files, decoded by the FFmpeg libraries that come with PyAV."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import groupby
from typing import Any

import av
from av.container import InputContainer

from pitchlab.audio.formats import Span
from pitchlab.audio.sources import BLOCK_VALUES, CUT_SHORT, Block, UnreadableAudio

# No playlists, which would have FFmpeg open further files or addresses.
_FORMATS = (
    "mov,matroska,avi,asf,mpeg,mpegts,flv,mxf,nut,ogg,mp3,aac,loas,ac3,eac3,dts,amr,flac,wv,ape,tta,tak,shn,"
    "wav,w64,aiff,caf,au,nistsphere"
)
# A player shows the times of the first as they are stored, and counts those of the second from the earliest track.
# The times of all other formats are FFmpeg's own estimates.
_TIMED_FROM_ZERO = ("mov", "matroska", "ogg", "avi", "asf", "flv", "nut")
_TIMED_FROM_START = ("mpeg", "mpegts", "flac")
# A file whose every track starts later than this was cut from a broadcast, and kept its clock.
_LATEST_START_SECONDS = 60.0
# The stamps of a live recorder jitter, so the sound may stray from them by one frame of a video.
_JITTER_SECONDS = 0.04
# A clock that jumps further than this was restarted, as between two streams that were joined.
_LONGEST_OVERLAP_SECONDS, _LONGEST_GAP_SECONDS = 0.25, 3600.0
_STATING_LENGTH = ("matroska", "mov", "flac", "wv", "tta", "ape")
_LENGTH_TOLERANCE_SECONDS = 0.15
# A stream that was recorded from the middle of a broadcast starts and ends within a packet.
_HARMLESS_FAILURES_AT_AN_END = 3
_DAMAGED = "is damaged. What cannot be decoded was left out, so the times after it may be early."
# PyAV 18 fails on tags that are not UTF-8 unless told otherwise. Later ones accept them, and lack this keyword.
_ANY_TAGS: dict[str, Any] = {"metadata_errors": "ignore"} if av.__version__.startswith("18.") else {}


def _open(file: Span, **options: str) -> InputContainer:
    file.seek(0)
    options |= {"protocol_whitelist": "none", "format_whitelist": _FORMATS}
    try:
        container = av.open(file, "r", container_options=options, **_ANY_TAGS)
    except av.FFmpegError as error:
        raise UnreadableAudio("format not recognised, or its header is damaged") from error
    if not container.streams.audio or container.streams.audio[0].codec_context is None:
        cause = "there is no decoder for its sound track" if container.streams.audio else "it has no sound track"
        container.close()
        raise UnreadableAudio(cause)
    return container


def has_no_gaps(file: Span) -> bool:
    """True if the packets follow each other from time 0 on. libsndfile would close a gap, and ignore a late start."""
    with _open(file) as container:
        end = 0
        for packet in container.demux(audio=0):
            if packet.pts is not None and packet.time_base:
                if (packet.pts - end) * float(packet.time_base) > _JITTER_SECONDS:
                    return False
                end = packet.pts + (packet.duration or 0)
    return True


def _stated_seconds(container: InputContainer) -> float:
    stream = container.streams.audio[0]
    return float((stream.duration or 0) * (stream.time_base or 0)) or (container.duration or 0) / av.time_base


def _frames(container: InputContainer, warn: Callable[[str], None]) -> Iterator[tuple[av.AudioFrame, int]]:
    """Each frame of the first sound track, with the number of packets that failed just before it."""
    stream, name = container.streams.audio[0], container.format.name.partition(",")[0]
    failures, end_seconds, has_started, is_damaged = 0, 0.0, False, False
    if name != "matroska":  # which states one length for all its tracks, so that the end of each counts
        for other in container.streams:
            other.discard = av.stream.Discard.default if other is stream else av.stream.Discard.all
    try:
        for packet in container.demux():
            if packet.pts is not None and packet.time_base:
                end_seconds = max(end_seconds, (packet.pts + (packet.duration or 0)) * float(packet.time_base))
            try:
                frames = stream.decode(packet) if packet.stream is stream else []
            except av.FFmpegError:
                frames, failures = [], failures + 1
            for frame in frames:
                is_damaged |= failures > (0 if has_started else _HARMLESS_FAILURES_AT_AN_END)
                yield frame, failures if has_started else 0
                failures, has_started = 0, True
    except av.FFmpegError as error:
        raise UnreadableAudio(f"it is damaged after {end_seconds:.2f} s") from error
    if failures and not has_started:
        raise UnreadableAudio("none of its sound can be decoded, so it may be encrypted or damaged")
    if is_damaged or failures > _HARMLESS_FAILURES_AT_AN_END:
        warn(_DAMAGED)
    elif name in _STATING_LENGTH and end_seconds < _stated_seconds(container) - _LENGTH_TOLERANCE_SECONDS:
        warn(CUT_SHORT)


def _timed_frames(container: InputContainer, warn: Callable[[str], None]) -> Iterator[tuple[av.AudioFrame, float]]:
    """Each frame, with the time at which a player would play it."""
    name = container.format.name.partition(",")[0]
    start_seconds = (container.start_time or 0) / av.time_base
    zero_seconds = start_seconds if name in _TIMED_FROM_START else 0.0
    if name in _TIMED_FROM_ZERO and start_seconds > _LATEST_START_SECONDS:
        warn(f"its clock starts at {start_seconds:.2f} s. Times are counted from there.")
        zero_seconds = start_seconds
    seconds = 0.0
    for frame, failures in _frames(container, warn):
        length_seconds = frame.samples / frame.sample_rate
        if frame.time is None or name not in _TIMED_FROM_ZERO + _TIMED_FROM_START:
            seconds += failures * length_seconds
        elif -_LONGEST_OVERLAP_SECONDS <= frame.time - zero_seconds - seconds <= _LONGEST_GAP_SECONDS:
            seconds = frame.time - zero_seconds
        else:
            zero_seconds = frame.time - seconds
        yield frame, seconds
        seconds += length_seconds


def _on_clock(frames: Iterable[tuple[av.AudioFrame, float]], start_seconds: float) -> Iterator[av.AudioFrame]:
    """Frames of one form as packed floats from `start_seconds` on, with silence in gaps and without overlaps."""
    graph = None
    for frame, seconds in frames:
        frame.time_base, frame.pts = (
            Fraction(1, frame.sample_rate),
            round((seconds - start_seconds) * frame.sample_rate),
        )
        if graph is None:
            graph = av.filter.Graph()
            source = graph.add_abuffer(None, frame.sample_rate, frame.format, frame.layout, time_base=frame.time_base)
            clock = graph.add(
                "aresample", f"osf=flt:async=1:first_pts=0:min_comp=0.002:min_hard_comp={_JITTER_SECONDS}"
            )
            graph.link_nodes(source, clock, graph.add("abuffersink")).configure()
            graph.set_audio_frame_size(BLOCK_VALUES // frame.layout.nb_channels)
        graph.push(frame)
        yield from _ready_frames(graph)
    if graph:
        graph.push(None)
        yield from _ready_frames(graph)


def _ready_frames(graph: Any) -> Iterator[av.AudioFrame]:
    with suppress(av.BlockingIOError, av.EOFError):
        while True:
            yield graph.pull()


def decode(file: Span, warn: Callable[[str], None], **options: str) -> Iterator[Block]:
    """The first sound track from its time 0 on. Its rate and channels may change on the way."""
    with _open(file, **options) as container:
        seconds = 0.0
        frames = _timed_frames(container, warn)
        for _, alike in groupby(frames, lambda pair: (pair[0].sample_rate, pair[0].layout.name, pair[0].format.name)):
            for frame in _on_clock(alike, seconds):
                seconds += frame.samples / frame.sample_rate
                yield Block(frame.to_ndarray().reshape(frame.samples, -1), frame.sample_rate)
