"""`pitchlab track`. A short file is done in less time than most libraries take to import, so few are imported."""

import argparse
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import TYPE_CHECKING

from pitchlab.cli.parser import CommandParser
from pitchlab.cli.recordings.tracking_options import EACH_CHANNEL, add_frame_options, add_tracking_options, check_output
from pitchlab.errors import PitchlabError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT_NAMES = ("csv", "json", "npz", "npy", "pitch", "pitchtier", "mirex")
ENCODING_NAMES = ("s16le", "s24le", "s32le", "f32le", "f64le", "s16be", "u8")
_PIPE_OPTIONS = ("sample_rate", "channels", "encoding", "delay")


def _parser(command: str) -> CommandParser:
    parser = CommandParser(command)
    add = parser.add_argument
    add("audio", nargs="*", metavar="AUDIO_OR_DIR", help="files, folders (searched through), or - for standard input")
    add_tracking_options(parser)
    add("-f", "--format", choices=FORMAT_NAMES, default="csv", type=str.lower, help="(default: csv)")
    add("--fill", choices=("zero", "nan", "interpolate"), help="the unvoiced frames of --format npy (default: zero)")
    add_frame_options(parser)
    add("--plot", action="store_true", help="also write STEM.f0.png, the contour over a spectrogram")
    add = parser.add_argument_group("standard input", "WAV is recognised; raw PCM has to be described.").add_argument
    add("--sample-rate", "--rate", type=int, metavar="HZ", help="of raw PCM; for files, that of --hop-samples")
    add("--channels", type=int, metavar="N", help="of raw PCM, 1 to 256 (default: 1)")
    add("--encoding", choices=ENCODING_NAMES, help="of raw PCM (default: s16le)")
    add("--delay", type=float, metavar="SECONDS", help="how late a frame may be (default: 0.2; comb-live: 0.032)")
    return parser


def _check_pipe(options: argparse.Namespace) -> None:
    if len(options.audio) > 1 or options.files:
        raise PitchlabError("- (standard input) cannot be tracked together with files. Run the two apart.")
    for_files = {
        "--viterbi": options.viterbi,
        "--plot": options.plot,
        "--scheduler": options.scheduler,
        "--channel each": options.channel == EACH_CHANNEL,
    }
    for flag, is_given in for_files.items():
        if is_given:
            raise PitchlabError(f"{flag} needs a whole recording, not a stream. Save the audio, and track the file.")
    if sys.stdin is None or sys.stdin.isatty():
        raise PitchlabError("- reads audio from a pipe, as in 'arecord -f S16_LE -r 16000 | pitchlab track -'.")


def _check_files(options: argparse.Namespace) -> None:
    for name in _PIPE_OPTIONS:
        if getattr(options, name) is not None and not (name == "sample_rate" and options.hop_samples):
            raise PitchlabError(f"--{name.replace('_', '-')} describes standard input (-), not files. Leave it out.")
    if options.sample_rate is not None and options.sample_rate < 1:
        raise PitchlabError(f"--sample-rate {options.sample_rate}: give the spectrogram's rate in Hz, such as 22050.")


def _check(options: argparse.Namespace) -> None:
    if "-" in options.audio:
        _check_pipe(options)
        options.output = options.output or "-"
    else:
        _check_files(options)
    check_output(options.output, options.plot, (".csv", ".json", ".npz", ".npy", ".pitchtier", ".txt"))
    if options.output == "-" and options.format in ("npz", "npy") and sys.stdout.isatty():
        raise PitchlabError(f"--format {options.format} is binary. Redirect it to a file, or give --output a folder.")
    if options.fill and options.format != "npy":
        raise PitchlabError(f"--fill is for --format npy; {options.format} says which frames are voiced. Leave it out.")
    options.fill = options.fill or "zero"


@contextmanager
def _quick_imports() -> Iterator[None]:
    """For a process that does nothing but track."""
    # NumPy has no large products to do here, and would start a thread for each core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Modules live to the end, so the collector need not walk them: neither while they load, nor at exit.
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def main(command: str, arguments: list[str]) -> int:
    options = _parser(command).parse_intermixed_args(arguments)
    _check(options)
    with _quick_imports() if "numpy" not in sys.modules else nullcontext():
        import onnxruntime  # noqa: F401

        from pitchlab.cli.recordings.file_tracker import TrackedFile
        from pitchlab.cli.recordings.result_files import Result, write_results
        from pitchlab.tracking.formats import FORMATS, encode_track

    if "-" in options.audio:
        from pitchlab.cli.recordings.track_pipe import track_pipe

        return track_pipe(options)

    def analyse(file: TrackedFile) -> Result:
        def draw() -> "Figure":
            from pitchlab.tracking.plot import file_figure

            return file_figure(file.path, {file.method: file.track}, file.channel)

        return encode_track(file.track, options.format, file.seconds, options.fill), draw

    return write_results(options, analyse, FORMATS[options.format].suffix, ".f0.png")
