"""`pitchlab track -`: tracking standard input while it arrives."""

import sys
from argparse import Namespace
from io import BufferedIOBase
from pathlib import Path
from typing import cast

from pitchlab.audio.pcm import PcmFormat, open_pipe
from pitchlab.cli.recordings.file_tracker import hop_seconds
from pitchlab.cli.recordings.result_files import print_result
from pitchlab.cli.streams import say
from pitchlab.contour import Track
from pitchlab.decoding.pipeline import join
from pitchlab.errors import PitchlabError
from pitchlab.files import write_bytes
from pitchlab.tracking.formats import CSV_HEADER, FORMATS, csv_rows, encode_track, mirex_rows
from pitchlab.tracking.stream import check_can_stream
from pitchlab.tracking.tracker import Tracker

_LIVE_ROWS = {"csv": csv_rows, "mirex": mirex_rows}


def track_pipe(options: Namespace) -> int:
    # The runs of a stream are too short to share among cores.
    tracker = Tracker(options.model, 1 if options.threads is None else options.threads, options.device)
    check_can_stream(tracker.spec, tracker.name)
    # Bad options are refused now, not after the first audio.
    tracker.settings(options.hop, options.fmin, options.fmax, threshold=options.threshold, gate=options.gate)
    channels = 1 if options.channels is None else options.channels
    raw = None if options.sample_rate is None else PcmFormat(options.sample_rate, channels, options.encoding or "s16le")
    source = open_pipe("standard input", cast(BufferedIOBase, sys.stdin.buffer), raw)
    stream = tracker.stream(
        source.sample_rate,
        hop_seconds(options, source.sample_rate),
        options.fmin,
        options.fmax,
        channel=options.channel,
        channels=source.channel_count,
        delay=options.delay,
        threshold=options.threshold,
        gate=options.gate,
    )
    if sys.stderr.isatty():
        say(f"Listening, with a delay of at most {stream.delay_seconds * 1000:.0f} ms. Ctrl-C ends.")

    rows = _LIVE_ROWS.get(options.format) if options.output == "-" else None
    kept: list[Track] = []

    def deliver(track: Track) -> None:
        if track and rows:
            header = CSV_HEADER if options.format == "csv" and track.time[0] == 0 else ""
            print_result((header + rows(track)).encode())
        elif track:
            kept.append(track)

    status = 0
    try:
        for block in source.blocks:
            deliver(stream.push(block))
        deliver(stream.flush())
    except KeyboardInterrupt:
        # This is how a recording from a microphone ends, so the frames found so far are still written.
        status = 130
    if not stream.seconds and not status:
        raise PitchlabError("standard input: holds no samples, so there is nothing to track.")
    if kept:
        content = encode_track(join(kept), options.format, stream.seconds, options.fill)
        if options.output == "-":
            print_result(content)
        else:
            write_bytes(_unused_path(Path(options.output), FORMATS[options.format].suffix), content)
    return status


def _unused_path(folder: Path, suffix: str) -> Path:
    """Piped audio may be gone for good, so its result neither replaces an earlier one nor is refused."""
    path, number = folder / f"stdin{suffix}", 1
    while path.exists():
        number += 1
        path = folder / f"stdin-{number}{suffix}"
    say(f"Writing {path}")
    return path
