"""The options of the commands that track many recordings."""

from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Collection
from pathlib import Path

from pitchlab.errors import PitchlabError
from pitchlab.pretrained import DEFAULT_MODEL

EACH_CHANNEL = "each"
_DEFAULT_HOP_SECONDS = 0.01  # as in `units`, which imports NumPy


def _channel(text: str) -> int | str:
    if text != EACH_CHANNEL and not text.isdecimal():
        raise ArgumentTypeError(f"give a number from 0 up or '{EACH_CHANNEL}', not '{text}'")
    return text if text == EACH_CHANNEL else int(text)


def _sample_count(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise ArgumentTypeError(f"give a whole number from 1 up, not '{text}'")
    return int(text)


def add_scheduler_option(parser: ArgumentParser) -> None:
    parser.add_argument("--scheduler", metavar="ADDRESS", help="give the work to a Dask cluster that shares the files")


def add_tracking_options(parser: ArgumentParser, output_folder: bool = True) -> None:
    """All that `FileRun` reads, but for the positional `audio`. The frames are 10 ms apart unless a command says so."""
    add = parser.add_argument
    add("--files", metavar="LIST", help="a file with one path a line (- for standard input), or a corpus manifest")
    add("-m", "--model", default=DEFAULT_MODEL, metavar="NAME|FILE", help="see 'pitchlab models' (default: comb)")
    if output_folder:
        add("-o", "--output", metavar="DIR|-", help="a folder for results, or - to print (default: beside the audio)")
    add("--root", type=Path, metavar="DIR", help="name results by their paths below it (default: the common folder)")
    add("--fmin", type=float, metavar="HZ", help="the lowest pitch to search for")
    add("--fmax", type=float, metavar="HZ", help="the highest pitch to search for")
    add("--channel", type=_channel, metavar="N|each", help="one, counted from 0, or each apart (default: all, mixed)")
    add("--threshold", type=float, metavar="X", help="least confidence of a voiced frame (default: the model's own)")
    add("--gate", type=float, metavar="DB", help="unvoice what is this far below the recent level; inf for no gate")
    add("--threads", type=int, metavar="N", help="cores to use (default: all)")
    add("--device", metavar="NAME", help="where the network runs, such as cuda or cuda:1 (default: cpu)")
    add_scheduler_option(parser)
    parser.set_defaults(hop=_DEFAULT_HOP_SECONDS, hop_samples=None, sample_rate=None, viterbi=False)
    parser.set_defaults(reads_twice=False)  # whether the command reads `TrackedFile.audio`


def add_frame_options(parser: ArgumentParser) -> None:
    add = parser.add_mutually_exclusive_group().add_argument
    add("--hop", type=float, metavar="SECONDS", help="between frames, 0.0005 to 1 (default: 0.01)")
    add("--hop-samples", type=_sample_count, metavar="N", help="the hop in samples, as of a mel spectrogram")
    parser.add_argument("--viterbi", action="store_true", help="follow the likeliest path, which removes brief jumps")
    parser.set_defaults(hop=_DEFAULT_HOP_SECONDS)


def check_output(output: str | None, plot: bool, file_suffixes: Collection[str]) -> None:
    """Refuse a plot that would be printed, and an output that is a file or has one of `file_suffixes`."""
    if output == "-":
        if plot:
            raise PitchlabError("--plot writes a picture, which cannot be printed. Give --output a folder.")
    elif output:
        path = Path(output)
        if not path.is_dir() and (path.exists() or path.suffix.lower() in file_suffixes):
            raise PitchlabError(f"--output {output}: must be a folder. For one file, redirect '--output -'.")
