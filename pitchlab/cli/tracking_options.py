"""The options of the commands that write one result for each recording."""

from argparse import ArgumentParser
from collections.abc import Collection
from pathlib import Path

from pitchlab.errors import PitchlabError
from pitchlab.pretrained import DEFAULT_MODEL


def add_tracking_options(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("-m", "--model", default=DEFAULT_MODEL, metavar="NAME|FILE", help="see 'pitchlab models' (default: comb)")
    add("-o", "--output", metavar="DIR|-", help="a folder for the results, or - to print (default: beside the audio)")
    add("--fmin", type=float, metavar="HZ", help="the lowest pitch to search for")
    add("--fmax", type=float, metavar="HZ", help="the highest pitch to search for")
    add("--channel", type=int, metavar="N", help="track one channel, counted from 0 (default: mix them all)")
    add("--threads", type=int, metavar="N", help="cores to use (default: all)")
    add("--device", metavar="NAME", help="where the network runs, such as cuda or cuda:1 (default: cpu)")


def check_output(output: str | None, plot: bool, file_suffixes: Collection[str]) -> None:
    """Refuse a plot that would be printed, and an output that is a file or has one of `file_suffixes`."""
    if output == "-":
        if plot:
            raise PitchlabError("--plot writes a picture, which cannot be printed. Give --output a folder.")
    elif output:
        path = Path(output)
        if not path.is_dir() and (path.exists() or path.suffix.lower() in file_suffixes):
            raise PitchlabError(f"--output {output}: must be a folder. For one file, redirect '--output -'.")
