"""`pitchlab view`."""

import argparse
import asyncio
import os
import signal
import sys
import threading
import webbrowser
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from pitchlab.cli.parser import CommandParser
from pitchlab.errors import PitchlabError
from pitchlab.pretrained import DEFAULT_MODEL

if TYPE_CHECKING:
    from pitchlab.viewer.library import Library

_ENDING_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP")
_THREADS = 16
_PATIENCE_SECONDS = 1.0


def _parser(command: str) -> CommandParser:
    parser = CommandParser(command)
    add = parser.add_argument
    add("audio", nargs="*", metavar="AUDIO_OR_DIR", help="files or folders; a file can also be dropped on the page")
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
    add("--channel", type=int, metavar="N", help="show one channel of the given files (default: mix them all)")
    add("--port", type=int, default=0, metavar="N", help="on 127.0.0.1 (default: any free one)")
    add("--max-upload", type=int, default=500, metavar="MB", help="the largest file to be dropped (default: 500)")
    add("--no-browser", action="store_true", help="only print the address")
    return parser


def _named_files(inputs: list[str]) -> list[tuple[str, Path]]:
    """Each audio file, named by its path below the folder that they share."""
    from pitchlab.tracking.outputs import plan

    jobs, errors = plan([Path(name) for name in inputs], None)
    if errors:
        raise errors[0]
    paths = [job.audio.absolute() for job in jobs]
    root = os.path.commonpath([path.parent for path in paths]) if paths else ""
    return [(path.relative_to(root).as_posix(), path) for path in paths]


def _has_display() -> bool:
    """Without one, `webbrowser` would take over the terminal with a text browser."""
    return sys.platform != "linux" or any(name in os.environ for name in ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"))


async def _serve(library: "Library", options: argparse.Namespace) -> None:
    from pitchlab.viewer.server import serving

    loop, ended, threads = asyncio.get_running_loop(), asyncio.Event(), ThreadPoolExecutor(_THREADS)
    loop.set_default_executor(threads)
    for name in _ENDING_SIGNALS:
        # Windows has no such handlers, and there Ctrl-C cancels this task. Under nohup, SIGHUP stays ignored.
        with suppress(AttributeError, NotImplementedError):
            if name != "SIGHUP" or signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
                loop.add_signal_handler(getattr(signal, name), ended.set)
    async with serving(library, options.port, options.max_upload) as address:
        print(address, flush=True)
        print("Open this address in a browser. Ctrl-C ends.", file=sys.stderr)
        if not options.no_browser and _has_display():
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        await ended.wait()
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
    from pitchlab.viewer.library import Library
    from pitchlab.viewer.models import Models

    words = options.model or [DEFAULT_MODEL]
    if audio := [word for word in words if Path(word).suffix.lower() in AUDIO_SUFFIXES]:
        raise PitchlabError(f"--model {audio[0]}: is audio, not a model. Give the audio before --model.")
    files = _named_files(options.audio)
    asyncio.run(_serve(Library(files, Models(words, options.fmin, options.fmax), options.channel), options))
    return 0
