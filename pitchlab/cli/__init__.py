"""The command line. Each command's module is imported only when it runs, so that help and tracking start fast."""

import os
import sys
from collections.abc import Sequence
from importlib import import_module

from pitchlab import __version__
from pitchlab.cli.streams import printing_warnings, tolerate_any_character
from pitchlab.errors import PitchlabError, check_known
from pitchlab.installation import needing_packages

# Each module has `main(command: str, arguments: list[str]) -> int`.
COMMANDS = {
    "track": ("track", "write the pitch contour of audio files, folders or standard input"),
    "notes": ("notes", "write the notes of a melody as MIDI, CSV or JSON"),
    "measure": ("measure", "write a table of pitch statistics by file, speaker or TextGrid interval"),
    "view": ("view", "see and hear pitch on a local page, from files or a microphone"),
    "models": ("models", "list the bundled models and their cards"),
    "fit": ("lightning", "train a method"),
    "validate": ("lightning", "score a checkpoint on the validation data"),
    "test": ("lightning", "score a checkpoint on a whole corpus"),
    "predict": ("lightning", "write a checkpoint's contours for a corpus"),
    "export": ("export", "turn a checkpoint into one ONNX file"),
    "enhance": ("enhance", "write the audio that a dccrn-cascade hears after removing noise"),
    "inspect": ("inspect", "describe a corpus and check its labels"),
    "resynthesize": ("resynthesize", "make a corpus with exact labels from unlabelled audio"),
    "compare": ("compare", "score models and outside trackers on identical mixtures"),
    "study": ("study", "train several methods on identical examples, then compare them"),
}
_SLIM_COMMANDS = ("track", "notes", "measure", "view", "models")


def _usage() -> str:
    commands = "\n".join(f"  {name:<14}{summary}" for name, (_, summary) in COMMANDS.items())
    return f"usage: pitchlab COMMAND [options]\n\n{commands}\n\n'pitchlab COMMAND --help' lists a command's options."


def _run(command: str, arguments: list[str]) -> int:
    if command in ("-h", "--help", "--version"):
        print(f"pitchlab {__version__}" if command == "--version" else _usage())
        return 0
    check_known(command, COMMANDS, f"unknown command '{command}'")
    with needing_packages(f"'{command}'", extras_suffice=command in _SLIM_COMMANDS), printing_warnings():
        return int(import_module(f"pitchlab.cli.{COMMANDS[command][0]}").main(command, arguments))


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    tolerate_any_character()
    words = list(sys.argv[1:] if arguments is None else arguments)
    if not words:
        print(_usage(), file=sys.stderr)
        return 2
    try:
        return _run(words[0], words[1:])
    except BrokenPipeError:
        # The reader has left, as `head` does; without this Python fails again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (PitchlabError, OSError) as error:
        print(f"pitchlab: error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
