"""The errors and warnings for bad input, as opposed to bugs in pitchlab."""

import logging
from collections.abc import Collection, Iterable

logger = logging.getLogger("pitchlab")
"""For the warnings of a command that goes on. The command line prints each once."""


class PitchlabError(ValueError):
    """Names the file or option, the cause and the remedy. The command line prints it without a traceback."""


class ModelArgumentError(PitchlabError):
    """A model refuses an argument, whose name starts the message. The command line puts `--model.` before it."""


class PitchlabWarning(UserWarning):
    """The work was done, but the input suggests that the result is not the one wanted."""


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest of the `known` words, or all of them when none is near."""
    from difflib import get_close_matches  # Every command starts here, and few need this.

    choices = sorted(known)
    nearest = get_close_matches(word, choices, n=1)
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Choose from: {', '.join(choices)}."


def check_known(word: object, known: Collection[str], complaint: str) -> None:
    """Unless `word` is among the `known` ones, raise a `PitchlabError` with the `complaint` and a suggestion."""
    if word not in known:
        raise PitchlabError(f"{complaint}. {suggest(str(word), known)}")
