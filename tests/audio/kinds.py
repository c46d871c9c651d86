"""Audio files of every kind, made from one signal so that the right samples are known."""

from fractions import Fraction
from io import BytesIO
from itertools import cycle
from typing import NamedTuple

import av
import numpy as np
import soundfile

RATE = 16000
SECONDS = 1.6


def signal(rate=RATE, seconds=SECONDS):
    """A glide that never repeats, so that a shift of one millisecond shows."""
    time = np.arange(round(seconds * rate)) / rate
    phase = 2 * np.pi * (200 * time + 30 * time**2)
    return (0.3 * np.sin(phase) + 0.15 * np.sin(2 * phase)).astype(np.float32)


def written(format, subtype=None, samples=None, rate=RATE, **options):
    content = BytesIO()
    soundfile.write(content, signal(rate) if samples is None else samples, rate, subtype, format=format, **options)
    return content.getvalue()


class _Pipe:
    """Cannot seek, so a writer cannot go back to state the length."""

    def __init__(self):
        self.content = b""

    def write(self, content):
        self.content += bytes(content)
        return len(content)

    def getvalue(self):
        return self.content


def encoded(
    format, codec, rate=RATE, samples=None, *, piped=False, start=0.0, gap=None, jitter=(), video=False, **options
):
    """A file as FFmpeg writes it. Its sound begins `start` seconds late, and lacks the packets within `gap`."""
    samples = signal(rate) if samples is None else samples
    target = _Pipe() if piped else BytesIO()
    with av.open(target, "w", format=format, options=options) as container:
        if video:
            picture = container.add_stream("mpeg4", rate=5, width=16, height=16)
        if codec:
            sound = container.add_stream(codec, rate=rate, layout="mono", bit_rate=64000)
        packets = []
        if video:
            black = av.VideoFrame.from_ndarray(np.zeros((16, 16, 3), np.uint8), "rgb24")
            for black.pts in range(round(5 * (start + SECONDS))):
                packets += picture.encode(black)
            packets += picture.encode(None)
        if codec:
            frame = av.AudioFrame.from_ndarray(samples[None], "flt", "mono")
            frame.sample_rate, frame.time_base, frame.pts = rate, Fraction(1, rate), round(start * rate)
            for packet in [*sound.encode(frame), *sound.encode(None)]:
                if not (gap and gap[0] <= packet.pts * packet.time_base < gap[1]):
                    packets.append(packet)
        for packet, seconds in zip(packets[:-1], cycle(jitter), strict=False):
            packet.pts = packet.dts = packet.pts + round(seconds / packet.time_base)
        container.mux(packets)
    return target.getvalue()


def with_size(content, chunk, size, byte_order="little"):
    """The file with another size stated for one of its chunks."""
    at = content.index(chunk) + 4
    return content[:at] + size.to_bytes(4, byte_order) + content[at + 4 :]


def flac_stating(sample_count):
    content = written("FLAC")
    return content[:22] + sample_count.to_bytes(4) + content[26:]


def id3(size=3000):
    """A tag whose content, like a picture's, has bytes that look like MP3 frames."""
    return b"ID3\x03\0\0" + bytes([0, 0, size >> 7, size & 127]) + (b"\xff\xf3\x88\xc4" + bytes(46)) * (size // 50)


def mp3_without_length():
    """Loud noise comes first, so the first frames suggest a far shorter file."""
    samples = signal()
    samples[:3200] += 0.05 * np.random.default_rng(0).standard_normal(3200).astype(np.float32)
    content = written("MP3", samples=samples, bitrate_mode="VARIABLE", compression_level=0.4)
    return content[content.index(b"\xff\xf3", content.index(b"LAME")) :]


class Kind(NamedTuple):
    make: object
    copies: int = 1
    """How often the signal is in it."""
    delay: float = 0.0
    """Seconds before the signal: a late start, or an encoder's delay that the file does not state."""
    gap: tuple[float, float] | None = None
    is_lossy: bool = False
    warning: str | None = None


def lossy(make, **facts):
    return Kind(make, is_lossy=True, **facts)


LIST = b"LIST\x0c\0\0\0INFOISFT\0\0\0\0"
MORE = "more than its header states"
GAP = (0.5, 1.0)
KINDS = {
    "16 bits.wav": Kind(lambda: written("WAV")),
    "24 bits.wav": Kind(lambda: written("WAVEX", "PCM_24")),
    "float.wav": Kind(lambda: written("WAV", "FLOAT")),
    "stereo.wav": Kind(lambda: written("WAV", samples=np.stack([1.5 * signal(), 0.5 * signal()], axis=1))),
    "tagged.wav": Kind(lambda: written("WAV") + LIST + id3() + b"TAG" + bytes(125)),
    "padded.wav": Kind(lambda: written("WAV") + bytes(4000)),
    "adpcm.wav": lossy(lambda: written("WAV", "IMA_ADPCM")),
    "gsm.wav": lossy(lambda: written("WAV", "GSM610")),
    "mp3 inside.wav": lossy(lambda: encoded("wav", "libmp3lame"), delay=1105 / RATE),
    "no sizes.wav": Kind(lambda: with_size(with_size(written("WAV"), b"data", 0), b"RIFF", 36)),
    "no sizes, tagged.wav": Kind(lambda: with_size(written("WAV", "FLOAT"), b"data", 0) + LIST),
    "no sizes, ulaw.wav": lossy(lambda: with_size(written("WAV", "ULAW"), b"data", 0)),
    "no sizes, adpcm.wav": lossy(lambda: with_size(written("WAV", "MS_ADPCM"), b"data", 0)),
    "stale size.wav": Kind(lambda: with_size(written("WAV", "PCM_24"), b"data", 9000), warning=MORE),
    "piped.wav": Kind(lambda: encoded("wav", "pcm_s16le", piped=True)),
    "piped, tagged.wav": Kind(lambda: encoded("wav", "pcm_f32le", piped=True) + LIST),
    "piped rf64.wav": Kind(lambda: encoded("wav", "pcm_s16le", piped=True, rf64="always")),
    "plain.aiff": Kind(lambda: written("AIFF")),
    "piped.aiff": Kind(lambda: encoded("aiff", "pcm_s16be", piped=True)),
    "plain.caf": Kind(lambda: written("CAF")),
    "piped.caf": Kind(lambda: encoded("caf", "pcm_s16be", piped=True)),
    "plain.w64": Kind(lambda: written("W64")),
    "piped.w64": Kind(lambda: encoded("w64", "pcm_s16le", piped=True)),
    "piped.au": Kind(lambda: encoded("au", "pcm_s16be", piped=True)),
    "plain.sph": Kind(lambda: written("NIST")),
    "rl001.sig": Kind(lambda: written("RAW", "PCM_16", rate=20000, endian="BIG")),
    "plain.flac": Kind(lambda: written("FLAC")),
    "tagged.flac": Kind(lambda: id3() + written("FLAC") + b"TAG" + bytes(125)),
    "piped.flac": Kind(lambda: encoded("flac", "flac", piped=True)),
    "stale length.flac": Kind(lambda: flac_stating(8192)),
    "vorbis.ogg": lossy(lambda: written("OGG", "VORBIS")),
    "chained.ogg": lossy(lambda: 2 * written("OGG", "VORBIS"), copies=2),
    "flac inside.oga": Kind(lambda: encoded("ogg", "flac")),
    "plain.opus": lossy(lambda: written("OGG", "OPUS")),
    "chained.opus": lossy(lambda: written("OGG", "OPUS") + encoded("ogg", "libopus"), copies=2),
    "late.opus": lossy(lambda: encoded("ogg", "libopus", start=0.5), delay=0.5),
    "gap.opus": lossy(lambda: encoded("ogg", "libopus", gap=GAP, page_duration="20000"), gap=GAP),
    "plain.mp3": lossy(lambda: written("MP3")),
    "no length.mp3": lossy(mp3_without_length, delay=1105 / RATE),
    "joined.mp3": lossy(lambda: written("MP3") + b"TAG" + bytes(125) + id3() + 2 * written("MP3"), copies=3),
    "joined, two rates.mp3": lossy(lambda: written("MP3") + written("MP3", rate=44100), copies=2),
    "named as another.wav": lossy(lambda: written("MP3")),
    "latin-1 tag.mka": Kind(lambda: encoded("matroska", "flac").replace(b"Lavf", b"caf\xe9")),
    "plain.voc": Kind(lambda: written("VOC")),
    "plain.m4a": lossy(lambda: encoded("ipod", "aac")),
    "alac.m4a": Kind(lambda: encoded("ipod", "alac")),
    "plain.aac": lossy(lambda: encoded("adts", "aac"), delay=1024 / RATE),
    "video.mp4": lossy(lambda: encoded("mp4", "aac", video=True)),
    "late.mp4": lossy(lambda: encoded("mp4", "aac", video=True, start=0.5), delay=0.5),
    "late.mkv": Kind(lambda: encoded("matroska", "flac", video=True, start=0.5), delay=0.5),
    "late.ts": lossy(lambda: encoded("mpegts", "aac", video=True, start=0.5), delay=0.5),
    "piped.webm": lossy(lambda: encoded("webm", "libopus", piped=True)),
    "plain.wv": lossy(lambda: encoded("wv", "wavpack")),
}
JOINED = {
    "joined.wav": lambda: written("WAV") + LIST + written("WAV", "FLOAT"),
    "joined, piped.wav": lambda: 2 * encoded("wav", "pcm_f32le", piped=True),
    "joined, two rates.wav": lambda: written("WAV") + written("WAV", rate=22050),
    "joined.aiff": lambda: 2 * written("AIFF"),
    "joined.caf": lambda: 2 * written("CAF"),
    "joined.w64": lambda: 2 * written("W64"),
    "joined.au": lambda: 2 * written("AU"),
    "joined.sph": lambda: 2 * written("NIST"),
    "joined.flac": lambda: 2 * (id3() + written("FLAC")),
    "joined.m4a": lambda: 2 * encoded("ipod", "alac"),
    "joined.webm": lambda: 2 * encoded("webm", "libopus"),
    "joined.avi": lambda: 2 * encoded("avi", "pcm_s16le"),
    "joined.wv": lambda: 2 * encoded("wv", "wavpack"),
}
