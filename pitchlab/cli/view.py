"""`pitchlab view`."""

import argparse
import asyncio
import os
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from pitchlab.cli.parser import CommandParser
from pitchlab.cli.reading import add_read_options, read_options
from pitchlab.errors import PitchlabError, logger

if TYPE_CHECKING:
    from pitchlab.viewer.library import Library

_ENDING_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP")
# More than slow work can ever take at once, so that tiles and sound always find one.
_THREADS = 64
_PATIENCE_SECONDS = 1.0


def _parser(command: str) -> CommandParser:
    parser = CommandParser(command)
    add = parser.add_argument
    add("audio", nargs="*", metavar="AUDIO_OR_DIR", help="files, folders or manifests; or drop files on the page")
    add(
        "-m",
        "--model",
        nargs="+",
        action="extend",
        metavar="NAME|FILE",
        help="bundled models, ONNX files, checkpoints or peers, each perhaps as NAME=MODEL (default: comb)",
    )
    add("--fmin", type=float, metavar="HZ", help="the lowest pitch to search for")
    add("--fmax", type=float, metavar="HZ", help="the highest pitch to search for")
    add("--channel", type=int, metavar="N", help="show one channel of the given files (default: as a corpus would)")
    add("--a4", type=float, default=440.0, metavar="HZ", help="the tuning that note names follow (default: 440)")
    add("--port", type=int, default=0, metavar="N", help="on 127.0.0.1 (default: any free one)")
    add("--max-upload", type=int, default=500, metavar="MB", help="the largest file to be dropped (default: 500)")
    add("--no-browser", action="store_true", help="only print the address")
    add_read_options(parser)
    return parser


async def _serve(library: "Library", options: argparse.Namespace) -> None:
    from pitchlab.viewer.browser import has_display, open_in_browser
    from pitchlab.viewer.server import serving

    loop, ended, threads = asyncio.get_running_loop(), asyncio.Event(), ThreadPoolExecutor(_THREADS)
    loop.set_default_executor(threads)
    warned_of: list[str] = []

    def end(signal_name: str) -> None:
        unsaved = list(library.unsaved().values())
        if signal_name == "SIGINT" and unsaved and unsaved != warned_of:
            warned_of[:] = unsaved
            logger.warning(f"{', '.join(unsaved)}: corrections are not saved. Save them, or press Ctrl-C again.")
        else:
            ended.set()

    for name in _ENDING_SIGNALS:
        # Windows has no such handlers, and there Ctrl-C cancels this task. Under nohup, SIGHUP stays ignored.
        with suppress(AttributeError, NotImplementedError):
            if name != "SIGHUP" or signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
                loop.add_signal_handler(getattr(signal, name), end, name)
    async with serving(library, options.port, options.max_upload) as address:
        print(address, flush=True)
        print("Open this address in a browser. Ctrl-C ends.", file=sys.stderr)
        opening = asyncio.create_task(open_in_browser(address)) if has_display() and not options.no_browser else None
        await ended.wait()
        if opening:
            opening.cancel()
    # A thread cannot be interrupted, and one that tracks a long file would hold up the exit for minutes.
    deadline = threading.Timer(_PATIENCE_SECONDS, os._exit, [0])
    deadline.start()
    threads.shutdown(cancel_futures=True)
    deadline.cancel()


def main(command: str, arguments: list[str]) -> int:
    options = _parser(command).parse_intermixed_args(arguments)
    if not 0 <= options.port <= 65535:
        raise PitchlabError(f"--port must be from 0 to 65535, not {options.port}.")
    if options.max_upload < 0:
        raise PitchlabError(f"--max-upload must be 0 or more megabytes, not {options.max_upload}.")
    import aiohttp  # noqa: F401 - if it is missing, that is said before any model loads

    from pitchlab.audio.search import AUDIO_SUFFIXES
    from pitchlab.tracking.notes.options import NoteOptions
    from pitchlab.viewer.files import given_files
    from pitchlab.viewer.library import Library
    from pitchlab.viewer.models import Models
    from pitchlab.viewer.recording import Analysis

    words = options.model or []
    if audio := [word for word in words if Path(word).suffix.lower() in AUDIO_SUFFIXES]:
        raise PitchlabError(f"--model {audio[0]}: is audio, not a model. Give the audio before --model.")
    files = given_files([Path(name) for name in options.audio], options.channel)
    a4_hz = NoteOptions(a4=options.a4).a4
    analysis = Analysis(Models(words, options.fmin, options.fmax), read_options(options), a4_hz)
    asyncio.run(_serve(Library(files, analysis), options))
    return 0
