"""Exact seeks in an MP3 file, through a list of its packets. The format itself can only estimate a position."""

from pathlib import Path
from typing import cast

import av
import numpy as np

from pitchlab.audio.ffmpeg import frame_samples, open_container
from pitchlab.audio.structure.formats import file_structure

PACKET = np.dtype([("position", "<i8"), ("first_sample", "<i8"), ("size", "<i4"), ("channel_count", "u1")])
# A frame may keep up to 511 bytes of its sound in the frames before it, and overlaps with the one before it.
_RESERVOIR_BYTES = 511
_LONGEST_FRAME_HEADER_BYTES = 38
_OVERLAP_PACKETS = 2
# The encoder's delay and padding lie within so many packets of the ends.
_END_PACKETS = 3
_LONGEST_LEAD_PACKETS = 256


def list_packets(path: Path) -> np.ndarray:
    """A `PACKET` for each frame, or none unless the file is one sound MP3 stream with frames of one length."""
    nothing = np.zeros(0, PACKET)
    with path.open("rb") as file:
        part, *others = file_structure(file, ".mp3").parts
    with open_container(path, part.start, part.end) as container:
        stream = container.streams.audio[0]
        if others or stream.codec_context.name != "mp3float" or container.format.name != "mp3":
            return nothing
        rows, trimmed, channel_count = [], [], stream.codec_context.channels
        for number, packet in enumerate(packet for packet in container.demux(stream) if packet.size):
            rows.append((packet.pos, packet.pts, packet.size, channel_count))
            if packet.has_sidedata("skip_samples"):
                trimmed.append(number)
            if number < _END_PACKETS:
                try:
                    stream.decode(packet)
                except av.FFmpegError:
                    return nothing
        ticks_per_sample = round(1 / ((stream.time_base or 1) * stream.codec_context.sample_rate))
        delay_ticks = stream.start_time or 0
    if any(0 < number < len(rows) - _END_PACKETS for number in trimmed):
        return nothing
    packets = np.array(rows, PACKET)
    packets["position"] += part.start
    packets["first_sample"] = (packets["first_sample"] - delay_ticks) // ticks_per_sample
    return packets if len(np.unique(np.diff(packets["first_sample"]))) == 1 else nothing


def _lead_start(packets: np.ndarray, first: int) -> int:
    """The packet at which decoding must start for packet `first` to come out right."""
    first = max(0, first - _OVERLAP_PACKETS)
    sizes = packets["size"][max(0, first - _LONGEST_LEAD_PACKETS) : first]
    sound_bytes = np.cumsum(np.maximum(sizes[::-1] - _LONGEST_FRAME_HEADER_BYTES, 0))
    return max(0, first - int(np.searchsorted(sound_bytes, _RESERVOIR_BYTES)) - 1)


def read_packets(path: Path, packets: np.ndarray, start: int, count: int) -> np.ndarray | None:
    """`(count, channels)` from sample `start` on, or None if the packets there do not decode to just that."""
    zero = int(packets["first_sample"][0])
    frame_size = int(packets["first_sample"][1]) - zero
    first = _lead_start(packets, (start - zero) // frame_size)
    decoder = cast(av.AudioCodecContext, av.CodecContext.create("mp3float", "r"))
    blocks = []
    with path.open("rb") as file:
        for position, _, size, _ in packets[first : (start + count - zero) // frame_size + 1].tolist():
            file.seek(position)
            try:
                [frame] = decoder.decode(av.Packet(file.read(size)))
            except (av.FFmpegError, ValueError):
                return None
            blocks.append(frame_samples(frame))
    if {block.shape for block in blocks} != {(frame_size, int(packets["channel_count"][0]))}:
        return None
    skipped = start - zero - first * frame_size
    samples = np.concatenate(blocks)[skipped : skipped + count]
    return samples if len(samples) == count else None
