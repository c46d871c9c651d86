"""What models, corpora and noises are called in tables, in folders and on the page."""

from collections.abc import Sequence
from pathlib import Path


def short_name(source: str | Path) -> str:
    """A file's stem, a folder's name, or the word itself."""
    path = Path(source).expanduser().resolve()
    return path.stem if path.is_file() else path.name


def distinct(names: Sequence[str]) -> list[str]:
    """The names, with "-2", "-3"... added to repeats. Case is no difference, since they also name folders."""
    taken: dict[str, str] = {}
    for name in names:
        candidates = (f"{name}-{number}" if number > 1 else name for number in range(1, len(names) + 2))
        free = next(candidate for candidate in candidates if candidate.casefold() not in taken)
        taken[free.casefold()] = free
    return list(taken.values())


def default_name(source: str | Path) -> str:
    """A checkpoint goes by its run's name, since every run's are called best and last."""
    path = Path(source).expanduser().resolve()
    if path.parent.name == "checkpoints":
        return path.parent.parent.name + ("" if path.stem == "best" else f"-{path.stem}")
    return short_name(path)


def name_models(words: Sequence[str | Path]) -> dict[str, str | Path]:
    """Models by name, from words that are each MODEL or NAME=MODEL."""
    pairs: list[tuple[str, str | Path]] = []
    for word in words:
        name, _, source = str(word).partition("=")
        is_named = name and source and not Path(word).exists()
        pairs.append((name, source) if is_named else (default_name(word), word))
    return dict(zip(distinct([name for name, _ in pairs]), (source for _, source in pairs), strict=True))
