"""What every command does with standard output and error: characters that a code page lacks, and warnings."""

import codecs
import io
import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pitchlab.errors import PitchlabWarning, logger


def tolerate_any_character() -> None:
    """Keep each stream's encoding, such as a Windows code page, and escape what it lacks."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and codecs.lookup(stream.encoding).name != "utf-8":
            stream.reconfigure(errors="backslashreplace")


def say(message: str) -> None:
    """One line on stderr, above the progress bar if there is one."""
    if "tqdm" in sys.modules:
        sys.modules["tqdm"].tqdm.write(message, file=sys.stderr)
    else:
        sys.stderr.write(f"{message}\n")  # in one piece, since several threads speak


class _WarningPrinter(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._shown: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (text := record.getMessage()) not in self._shown:
            self._shown.add(text)
            say(f"pitchlab: warning: {text}")


@contextmanager
def printing_warnings() -> Iterator[None]:
    """Print each logged warning and each `PitchlabWarning` once, as one line without source code."""
    show_others = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if issubclass(category, PitchlabWarning):
            logger.warning(str(message))
        else:
            show_others(message, category, *place, **more)

    earlier = logger.handlers, logger.propagate
    logger.handlers, logger.propagate = [_WarningPrinter()], False
    try:
        with warnings.catch_warnings(action="always", category=PitchlabWarning):
            warnings.showwarning = show
            yield
    finally:
        logger.handlers, logger.propagate = earlier
