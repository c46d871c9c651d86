"""The work of `pitchlab track` on standard input, and on files, which `pitchlab notes` shares."""

import sys
import threading
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator
from io import BufferedIOBase
from pathlib import Path
from typing import TYPE_CHECKING, cast

from pitchlab.audio.reading import is_pipe
from pitchlab.cli.streams import say
from pitchlab.contour import Track
from pitchlab.decoding.pipeline import TrackingSettings, join
from pitchlab.errors import PitchlabError
from pitchlab.installation import needing_packages
from pitchlab.jobs.pool import run_all
from pitchlab.tracking.formats import CSV_HEADER, FORMATS, csv_rows, encode_track, mirex_rows
from pitchlab.tracking.outputs import Job, plan, save_result
from pitchlab.tracking.stream import check_can_stream
from pitchlab.tracking.tracker import Tracker, thread_count

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Result = tuple[bytes, Callable[[], "Figure"]]
"""The content of a file, and a function that draws it."""

_PLOTTING = threading.Lock()  # Matplotlib is not safe across threads.
_LIVE_ROWS = {"csv": csv_rows, "mirex": mirex_rows}


class WarningPrinter:
    """Stands in for `warnings.showwarning`: each warning once, without a line of source code."""

    def __init__(self) -> None:
        self._shown: set[str] = set()

    def __call__(self, message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in self._shown:
            self._shown.add(str(message))
            say(f"pitchlab: warning: {message}")


def _print_result(content: bytes) -> None:
    sys.stdout.buffer.write(content)
    sys.stdout.buffer.flush()


def write_results(
    options: Namespace, analyse: Callable[[Path, Tracker, TrackingSettings], Result], suffix: str, plot_suffix: str
) -> int:
    """Save or print the result for each file that `options` name, and return the exit status."""
    if options.plot:
        with needing_packages("--plot", extras_suffice=True):
            from pitchlab.tracking.plot import png_bytes
    folder = None if options.output in (None, "-") else Path(options.output)
    jobs, errors = plan([Path(name) for name in options.audio], folder)
    if options.output == "-" and len(jobs) > 1:
        raise PitchlabError(f"--output - prints one result, but there are {len(jobs)} files. Give it a folder.")
    # Whole files side by side keep the cores busier than sharing each file among them.
    cores = thread_count(options.threads)
    workers = max(min(cores, len(jobs)), 1)
    tracker = Tracker(options.model, cores // workers, options.device)
    settings = tracker.settings(options.hop, options.fmin, options.fmax, options.viterbi)

    def work(job: Job) -> None:
        if options.plot and is_pipe(job.audio):
            raise PitchlabError(f"{job.audio}: a pipe cannot be plotted. Save the audio, and give the file.")
        content, draw = analyse(job.audio, tracker, settings)
        if options.output == "-":
            _print_result(content)
        else:
            save_result(job.target(suffix), content, job.audio)
        if options.plot:
            with _PLOTTING:
                picture = png_bytes(draw())
            save_result(job.target(plot_suffix), picture, job.audio)

    for error in errors:
        say(f"pitchlab: error: {error}")
    failures = _run_jobs(work, jobs, workers)
    if len(jobs) == 1 and not failures and options.output != "-" and sys.stderr.isatty():
        say(f"Wrote {jobs[0].target(suffix)}")
    return 1 if errors or failures else 0


def _run_jobs(work: Callable[[Job], None], jobs: list[Job], workers: int) -> int:
    """Do every job, report each one that raises a `PitchlabError`, and return how many did."""

    def fails(job: Job) -> bool:
        try:
            work(job)
        except PitchlabError as error:
            say(f"pitchlab: error: {error}")
            return True
        return False

    failures = sum(_with_progress((failed for _, failed in run_all(fails, jobs, workers, "threads")), len(jobs)))
    if len(jobs) > 1:
        say(f"Tracked {len(jobs) - failures} of {len(jobs)} files.")
    return failures


def _with_progress(outcomes: Iterator[bool], total: int) -> Iterable[bool]:
    if total < 2 or not sys.stderr.isatty():
        return outcomes
    from tqdm import tqdm

    return tqdm(outcomes, total=total, unit="file", leave=False)


def track_files(options: Namespace) -> int:
    def analyse(audio: Path, tracker: Tracker, settings: TrackingSettings) -> Result:
        track, seconds = tracker.run(audio, None, settings, options.channel)

        def draw() -> "Figure":
            from pitchlab.tracking.plot import file_figure

            return file_figure(audio, {tracker.spec.method: track}, options.channel)

        return encode_track(track, options.format, seconds), draw

    return write_results(options, analyse, FORMATS[options.format].suffix, ".f0.png")


def track_pipe(options: Namespace) -> int:
    from pitchlab.audio.pcm import PcmFormat, open_pipe

    # The runs of a stream are too short to share among cores.
    tracker = Tracker(options.model, 1 if options.threads is None else options.threads, options.device)
    check_can_stream(tracker.spec, tracker.name)
    tracker.settings(options.hop, options.fmin, options.fmax)  # refused now, not after the first audio
    channels = 1 if options.channels is None else options.channels
    raw = None if options.sample_rate is None else PcmFormat(options.sample_rate, channels, options.encoding or "s16le")
    source = open_pipe("standard input", cast(BufferedIOBase, sys.stdin.buffer), raw)
    stream = tracker.stream(
        source.sample_rate,
        options.hop,
        options.fmin,
        options.fmax,
        channel=options.channel,
        channels=source.channel_count,
        delay=options.delay,
    )
    if sys.stderr.isatty():
        say(f"Listening, with a delay of at most {stream.delay_seconds * 1000:.0f} ms. Ctrl-C ends.")

    rows = _LIVE_ROWS.get(options.format) if options.output == "-" else None
    kept: list[Track] = []

    def deliver(track: Track) -> None:
        if track and rows:
            header = CSV_HEADER if options.format == "csv" and track.time[0] == 0 else ""
            _print_result((header + rows(track)).encode())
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
        content = encode_track(join(kept), options.format, stream.seconds)
        if options.output == "-":
            _print_result(content)
        else:
            save_result(_unused_path(Path(options.output), FORMATS[options.format].suffix), content, None)
    return status


def _unused_path(folder: Path, suffix: str) -> Path:
    """Piped audio may be gone for good, so its result neither replaces an earlier one nor is refused."""
    path, number = folder / f"stdin{suffix}", 1
    while path.exists():
        number += 1
        path = folder / f"stdin-{number}{suffix}"
    say(f"Writing {path}")
    return path
