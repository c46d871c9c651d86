"""Split files, which say by name which clips of a corpus are for training, validation and testing."""

import fnmatch
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import yaml

from pitchlab.data.corpus.clip import Clip
from pitchlab.data.corpus.speakers import unshifted
from pitchlab.data.labels.file_kinds import folded
from pitchlab.errors import PitchlabError, check_known, suggest
from pitchlab.files import packaged_configs, read_text

PARTS = ("train", "val", "test")


class _Patterns:
    """Glob patterns that remember which of them have matched. Plain names are looked up, as there may be thousands."""

    def __init__(self, patterns: Iterable[str]) -> None:
        self.unmatched = {folded(pattern): pattern for pattern in patterns}
        self._globs = {key: re.compile(fnmatch.translate(key)) for key in self.unmatched if set(key) & set("*?[")}
        self._names = set(self.unmatched)

    def match(self, names: set[str]) -> bool:
        matching = names & self._names
        matching |= {key for key, glob in self._globs.items() if any(map(glob.match, names))}
        for key in matching:
            self.unmatched.pop(key, None)
        return bool(matching)


@dataclass(frozen=True)
class Split:
    """Glob patterns on clip names, for each part.

    `*` also matches `/`, case does not matter, and a pitch-shifted copy goes where its original does. A clip that no
    pattern names is in no part.
    """

    train: tuple[str, ...] = ()
    val: tuple[str, ...] = ()
    test: tuple[str, ...] = ()
    name: str = "the split"
    """For messages."""

    def parts(self, clips: Iterable[Clip], strict: bool = True) -> dict[str, list[Clip]]:
        """The clips of `train`, `val` and `test`, in their own order.

        Raises:
            PitchlabError: If a clip is in two parts or, when `strict`, if a pattern matches no clip.
        """
        patterns = {part: _Patterns(getattr(self, part)) for part in PARTS}
        found: dict[str, list[Clip]] = {part: [] for part in PARTS}
        example = None
        for clip in clips:
            example = example or clip.name
            names = {folded(clip.name), folded(unshifted(clip.name))}
            parts = [part for part in PARTS if patterns[part].match(names)]
            if len(parts) > 1:
                raise PitchlabError(
                    f"{self.name}: the clip '{clip.name}' is in both '{parts[0]}' and '{parts[1]}'. "
                    "Narrow the patterns of one."
                )
            if parts:
                found[parts[0]].append(clip)
        unmatched = [(part, pattern) for part in PARTS for pattern in patterns[part].unmatched.values()]
        if strict and unmatched:
            part, pattern = unmatched[0]
            raise PitchlabError(
                f"{self.name}: the pattern '{pattern}' in '{part}' matches no clip. Clips here have names such as "
                f"'{example}'. Correct the pattern, or give the whole corpus that the split is for."
            )
        return found

    def require(self, part: str) -> None:
        if not getattr(self, part):
            raise PitchlabError(f"{self.name}: has no '{part}' part. Add one, or go without the split.")


def find_split(name: str | Path) -> Path:
    """A file in the working folder, else a packaged one such as `splits/rnn-ptdb.yaml`. `.yaml` is optional."""
    packaged = packaged_configs()
    for folder in (Path(), packaged, packaged / "splits", packaged.parent):
        for suffix in ("", ".yaml"):
            if (path := folder / Path(f"{name}{suffix}").expanduser()).is_file():
                return path
    known = [f"splits/{path.name}" for path in (packaged / "splits").glob("*.yaml")]
    raise PitchlabError(f"there is no split file '{name}', here or packaged. {suggest(str(name), known)}")


def _patterns(name: str | Path, part: str, value: object) -> tuple[str, ...]:
    if value in ("", "null", "~"):
        return ()
    patterns = [value] if isinstance(value, str) else value
    if not isinstance(patterns, list) or not all(isinstance(pattern, str) for pattern in patterns):
        raise PitchlabError(f"{name}: '{part}' must be a list of patterns, such as {part}: ['anna_*', 'ben_*'].")
    return tuple(patterns)


def read_split(name: str | Path) -> Split:
    """The split in a YAML file whose keys `train`, `val` and `test` hold lists of glob patterns. Any may be absent.

    Example:
        >>> read_split("splits/rnn-ptdb.yaml").test
        ('*[FM]09_s*', '*[FM]10_s*')
    """
    try:
        # The base loader keeps every value as text, so that a clip named 010 or "no" stays that.
        content = yaml.load(read_text(find_split(name)), yaml.BaseLoader)
    except yaml.YAMLError as error:
        cause = " ".join(str(error).split())
        raise PitchlabError(f"{name}: is not valid YAML. Put patterns in quotes, as in '*_01' ({cause}).") from error
    if not isinstance(content, dict) or not content:
        raise PitchlabError(f"{name}: expected the keys train, val and test, each with a list of patterns.")
    for key in content:
        check_known(key, PARTS, f"{name}: has the unknown key '{key}'")
    train, val, test = (_patterns(name, part, content.get(part, [])) for part in PARTS)
    return Split(train, val, test, str(name))
