"""The `--output` option of the commands that write one result for each recording."""

from collections.abc import Collection
from pathlib import Path

from pitchlab.errors import PitchlabError


def check_output(output: str | None, plot: bool, file_suffixes: Collection[str]) -> None:
    """Refuse a plot that would be printed, and an output that is a file or has one of `file_suffixes`."""
    if output == "-":
        if plot:
            raise PitchlabError("--plot writes a picture, which cannot be printed. Give --output a folder.")
    elif output:
        path = Path(output)
        if not path.is_dir() and (path.exists() or path.suffix.lower() in file_suffixes):
            raise PitchlabError(f"--output {output}: must be a folder. For one file, redirect '--output -'.")
