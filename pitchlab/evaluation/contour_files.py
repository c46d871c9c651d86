"""A folder of contours that some other tool made. They are scored at their own times."""

import hashlib
import json
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np

from pitchlab.contour import Track
from pitchlab.data.labels.files import read_labels
from pitchlab.data.labels.read_options import ReadOptions
from pitchlab.data.labels.text_table import decode_text, read_table
from pitchlab.errors import PitchlabError
from pitchlab.evaluation.mixtures import Scene, digest
from pitchlab.evaluation.peers.classic import track_without_guesses

# In order of preference, where a clip has several.
SUFFIXES = (".f0.csv", ".f0.txt", ".f0.json", ".f0.npz", ".csv", ".tsv", ".f0", ".pv", ".f0ref", ".pitchtier", ".txt")
_PLAIN_HEADER = re.compile(r"(t|time|timestamp)( ?[(\[]s[)\]])?,(f0|freq|frequency|pitch)([ _]?[(\[]?hz[)\]]?)?")
_CONFIDENCE_NAMES = ("confidence", "periodicity", "probability")
_LONGEST_HOP_SECONDS = 0.5


def _from_plain_table(path: Path) -> Track | None:
    """Even rows of seconds and Hz, with the guesses and confidences that a reader of labels would drop."""
    table = read_table(decode_text(path.read_bytes()))
    if len(table.columns) < 2 or (table.names and not _PLAIN_HEADER.fullmatch(",".join(table.names[:2]))):
        return None
    time, signed_hz = table.numbers(0), np.nan_to_num(table.numbers(1), posinf=0, neginf=0)
    steps = np.diff(time)
    if not len(steps) or not 0 < steps.min() <= steps.max() < min(1.5 * steps.min(), _LONGEST_HOP_SECONDS):
        return None
    columns = dict(zip(table.names, range(len(table.columns)), strict=False))
    voiced = signed_hz > 0
    if "voiced" in columns:
        flags = [cell.strip().lower() for cell in table.columns[columns["voiced"]]]
        in_words = set(flags) <= {"true", "false"}
        voiced &= np.array(flags) == "true" if in_words else table.numbers(columns["voiced"]) >= 0.5
    named = [columns[name] for name in _CONFIDENCE_NAMES if name in columns]
    confidence = np.nan_to_num(table.numbers(named[0])).clip(0, 1) if named else voiced.astype(np.float64)
    return Track(time, np.abs(signed_hz), confidence, voiced)


def read_contour(path: Path, options: ReadOptions, seconds: float) -> Track:
    """Any format that `pitchlab track` writes, or that labels may have."""
    suffix = path.suffix.lower()
    if suffix in (".json", ".npz"):
        stored = json.loads(path.read_bytes()) if suffix == ".json" else np.load(path)
        time, frequency, confidence = (np.array(stored[name], float) for name in ("time", "frequency", "confidence"))
        return Track(time, frequency, confidence, np.array(stored["voiced"], bool))
    if suffix in (".csv", ".tsv", ".txt", ".f0") and (track := _from_plain_table(path)) is not None:
        return track
    labels = read_labels(path, options, seconds)
    return track_without_guesses(labels.time, labels.f0_hz)


@dataclass(frozen=True)
class ContourFolder:
    files: dict[str, Path]
    """By their path within the folder, less the suffix."""

    @classmethod
    def open(cls, root: Path) -> Self:
        paths = sorted(path for path in root.rglob("[!.]*") if path.is_file())
        files: dict[str, Path] = {}
        unclaimed = dict.fromkeys(paths)
        for suffix in SUFFIXES:
            for path in [path for path in unclaimed if path.name.lower().endswith(suffix)]:
                files.setdefault(path.relative_to(root).as_posix()[: -len(suffix)], path)
                del unclaimed[path]
        return cls(files)

    @property
    def identity(self) -> str:
        return digest(*((key, hashlib.sha256(path.read_bytes()).digest()) for key, path in self.files.items()))

    def find(self, scene: Scene, index: int) -> Path | None:
        """CORPUS/CONDITION/CLIP. CORPUS may be left out, and so may CONDITION if it is clean."""
        clip_set, (corpus, condition) = scene.clip_set, scene.folder.parts
        names = [clip_set.clip_names[index]]
        if clip_set.root is not None:  # A tool that was run on the corpus mirrors its folders.
            paths = filter(None, (clip_set.clips[index].path, clip_set.clips[index].label_path))
            names += [path.relative_to(clip_set.root).with_suffix("").as_posix() for path in paths]
        folders = [f"{corpus}/{condition}/", f"{condition}/", *([f"{corpus}/", ""] if scene.condition.is_clean else [])]
        keys = (folder + name for folder in folders for name in names)
        return next((self.files[key] for key in keys if key in self.files), None)

    def track(self, scene: Scene, index: int) -> Track:
        path = self.find(scene, index)
        if path is None:
            raise PitchlabError(f"no contour file such as {scene.file(Path(), index, SUFFIXES[0])}")
        options = ReadOptions()
        if scene.clip_set.clips:
            clip = scene.clip_set.clips[index]
            if clip.label_path is not None and clip.label_path.suffix == path.suffix:
                options = replace(clip.options, label_offset=0.0)
        return read_contour(path, options, scene.clip_set.seconds[index])
