"""Long compressed files: the memory that tracking an hour takes, and what a random crop for training costs.

Fails at 400 MB of memory, if a file is not tracked to its end, or if a crop costs over 10 times one from FLAC.
"""

import argparse
import os
import sys
import tempfile
import time
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
import soundfile
from processes import run_measured, sung_second, write_singing

from pitchlab.data.corpus.opening import open_corpus

RATE = 44100
CODECS = {"mp3": "libmp3lame", "m4a": "aac"}
CROP_FILE_SECONDS = 300


def write_compressed(path: Path, seconds: int) -> None:
    """Stereo. A few seconds are encoded, and their packets repeated."""
    with av.open(path, "w") as container:
        stream = container.add_stream(CODECS[path.suffix[1:]], rate=RATE, layout="stereo")
        frame = av.AudioFrame.from_ndarray(np.tile(sung_second(RATE), (2, 4)), "fltp", "stereo")
        frame.sample_rate = RATE
        contents = [bytes(packet) for packet in stream.encode(frame)]
        frame_size = stream.codec_context.frame_size
        for number in range(seconds * RATE // frame_size + 1):
            packet = av.Packet(contents[number % len(contents)])
            packet.stream, packet.time_base = stream, Fraction(1, RATE)
            packet.pts = packet.dts = number * frame_size
            packet.duration = frame_size
            container.mux(packet)


def write_ogg(path: Path, seconds: int) -> None:
    with soundfile.SoundFile(path, "w", RATE, 2) as file:
        for _ in range(seconds):
            file.write(np.tile(sung_second(RATE)[:, None], 2))


def crop_milliseconds(folder: Path) -> tuple[float, float]:
    """CPU time of the first crop of two seconds, and of each later one."""
    [clip] = open_corpus(folder).clips
    times = [time.process_time()]
    for start in np.random.default_rng(0).integers(clip.sample_count - 2 * RATE, size=51):
        clip.read(int(start), 2 * RATE)
        times.append(time.process_time())
    return 1000 * (times[1] - times[0]), 1000 * float(np.diff(times[1:]).mean())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=int, default=60)
    seconds, failed = 60 * parser.parse_args().minutes, False
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.environ["PITCHLAB_CACHE"] = str(folder / "cache")
        for suffix in CODECS:
            write_compressed(path := folder / f"{suffix}.{suffix}", seconds)
            cost = run_measured([sys.executable, "-m", "pitchlab", "track", path], folder)
            end = float(path.with_suffix(".f0.csv").read_text().splitlines()[-1].partition(",")[0])
            print(f"{suffix}: {end:.1f} s tracked with {cost.cpu_seconds:.1f} s of CPU and {cost.peak_mb:.0f} MB")
            failed |= cost.peak_mb >= 400 or abs(end - seconds) > 0.1

        writers = {"flac": lambda path, seconds: write_singing(path, seconds, RATE, 2), "ogg": write_ogg}
        later_ms = {}
        for suffix, write in (writers | dict.fromkeys(CODECS, write_compressed)).items():
            (folder / suffix).mkdir()
            write(folder / suffix / f"take.{suffix}", CROP_FILE_SECONDS)
            first_ms, later_ms[suffix] = crop_milliseconds(folder / suffix)
            ratio = later_ms[suffix] / later_ms["flac"]
            print(f"{suffix}: first crop {first_ms:.0f} ms, then {later_ms[suffix]:.2f} ms, {ratio:.1f} times FLAC")
            failed |= ratio > 10
    return int(failed)


if __name__ == "__main__":
    raise SystemExit(main())
