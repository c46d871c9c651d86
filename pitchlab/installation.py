"""What to install when the slim package is asked for something that it leaves out."""

from collections.abc import Iterator
from contextlib import contextmanager

from pitchlab.errors import PitchlabError

INSTALL_FULL_PACKAGE = "Run 'pip uninstall pitchlab-slim', then 'pip install .' in a clone of pitchlab."
_EXTRA_BY_PACKAGE = {"matplotlib": "plot", "aiohttp": "viewer"}


class MissingPackageError(PitchlabError, ImportError):
    """Also an `ImportError`, which is what a program that imports `pitchlab.nn` optionally will catch."""


def is_slim() -> bool:
    from importlib.metadata import distributions

    return any(distributions(name="pitchlab-slim"))


@contextmanager
def needing_packages(purpose: str, extras_suffice: bool = False) -> Iterator[None]:
    """In the slim package, turn a failed import into one line that says what `purpose` needs.

    Without `extras_suffice` that is always the full package: one missing library would only lead to the next.
    """
    try:
        yield
    except ModuleNotFoundError as error:
        package = (error.name or "pitchlab").partition(".")[0]
        if package == "pitchlab" or not is_slim():
            raise
        if extras_suffice and package in _EXTRA_BY_PACKAGE:
            extra = _EXTRA_BY_PACKAGE[package]
            message = f"{purpose} needs {package}, the '{extra}' extra of pitchlab-slim. Run 'pip install {package}'."
        else:
            message = f"{purpose} needs the full pitchlab package. {INSTALL_FULL_PACKAGE}"
        raise MissingPackageError(message) from None
