"""`pitchlab track`. A short file is done in less time than most libraries take to import, so few are imported."""

import argparse
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from pitchlab.cli.parser import CommandParser
from pitchlab.cli.tracking_options import add_tracking_options, check_output
from pitchlab.errors import PitchlabError

FORMAT_NAMES = ("csv", "json", "npz", "pitchtier", "mirex")
ENCODING_NAMES = ("s16le", "s24le", "s32le", "f32le", "f64le", "s16be", "u8")
_PIPE_OPTIONS = ("sample_rate", "channels", "encoding", "delay")


def _parser(command: str) -> CommandParser:
    parser = CommandParser(command)
    add = parser.add_argument
    add("audio", nargs="+", metavar="AUDIO_OR_DIR", help="files, folders (searched through), or - for standard input")
    add_tracking_options(parser)
    add("-f", "--format", choices=FORMAT_NAMES, default="csv", type=str.lower, help="(default: csv)")
    add("--hop", type=float, default=0.01, metavar="SECONDS", help="between frames, 0.0005 to 1 (default: 0.01)")
    add("--viterbi", action="store_true", help="follow the likeliest path, which removes brief jumps")
    add("--plot", action="store_true", help="also write STEM.f0.png, the contour over a spectrogram")
    add = parser.add_argument_group("standard input", "WAV is recognised; raw PCM has to be described.").add_argument
    add("--sample-rate", "--rate", type=int, metavar="HZ", help="of raw PCM, 4000 to 384000")
    add("--channels", type=int, metavar="N", help="of raw PCM, 1 to 256 (default: 1)")
    add("--encoding", choices=ENCODING_NAMES, help="of raw PCM (default: s16le)")
    add("--delay", type=float, metavar="SECONDS", help="how late a frame may be; less costs more (default: 0.2)")
    return parser


def _check(options: argparse.Namespace) -> None:
    if "-" in options.audio:
        if len(options.audio) > 1:
            raise PitchlabError("- (standard input) cannot be tracked together with files. Run the two apart.")
        if options.viterbi or options.plot:
            flag = "--viterbi" if options.viterbi else "--plot"
            raise PitchlabError(f"{flag} needs a whole recording, not a stream. Save the audio, and track the file.")
        if sys.stdin is None or sys.stdin.isatty():
            raise PitchlabError("- reads audio from a pipe, as in 'arecord -f S16_LE -r 16000 | pitchlab track -'.")
        options.output = options.output or "-"
    elif given := [name for name in _PIPE_OPTIONS if getattr(options, name) is not None]:
        raise PitchlabError(f"--{given[0].replace('_', '-')} describes standard input (-), not files. Leave it out.")
    check_output(options.output, options.plot, (".csv", ".json", ".npz", ".pitchtier", ".txt"))
    if options.output == "-" and options.format == "npz" and sys.stdout.isatty():
        raise PitchlabError("--format npz is binary. Redirect it to a file, or give --output a folder.")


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

        from pitchlab.cli import track_runs

    return track_runs.track_pipe(options) if "-" in options.audio else track_runs.track_files(options)
