"""A folder of contours that some other tool made. They are scored at their own times."""

import hashlib
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np

from pitchlab.contour import Track
from pitchlab.data.corpus.clip import Clip
from pitchlab.data.labels.files import read_pitch_file
from pitchlab.data.labels.pitch_file import PitchFile
from pitchlab.data.labels.read_options import AmbiguousLabels, ReadOptions
from pitchlab.data.labels.scales import HIGHEST_MIDI
from pitchlab.errors import PitchlabError
from pitchlab.evaluation.conditions import CLEAN
from pitchlab.evaluation.mixtures import MixtureSet, cache_key
from pitchlab.units import DEFAULT_HOP_SECONDS, midi_to_hz

# In order of preference, where a clip has several.
SUFFIXES = (
    *(".f0.csv", ".f0.txt", ".f0.json", ".f0.npz", ".semitones.csv", ".semitones.npz", ".csv", ".tsv", ".f0", ".pv"),
    *(".f0ref", ".pitchtier", ".txt", ".pitch", ".est", ".svl"),
)
# Raise this when a file would be read differently, so that its scores are computed again.
_READER_VERSION = 2
_SONIC_ANNOTATOR_MARK = re.compile(r"_vamp_[^/]+$")
_SAMPLED_FILES = 20
# A tracker's first and last frames lie up to half its window inside the audio.
_LONGEST_MARGIN_SECONDS = 0.1
_UNITS_FOR_DOUBT = {"label_time_unit": "ms", "label_pitch_unit": "midi"}
_DEFAULTS = ReadOptions()


def _unvoiced_at_ends(track: Track, seconds: float) -> Track:
    """mir_eval holds a contour's first and last frames out to the ends of the audio, where a tool may list none."""
    step = float(np.median(np.diff(track.time))) if len(track) > 1 else DEFAULT_HOP_SECONDS
    margin = max(1.5 * step, 0 if track.voiced.all() else _LONGEST_MARGIN_SECONDS)
    before = [0.0, track.time[0] - step] if track.voiced[0] and track.time[0] > margin else []
    after = [track.time[-1] + step, seconds] if track.voiced[-1] and track.time[-1] < seconds - margin else []
    others = (np.pad(values, (len(before), len(after))) for values in (track.frequency, track.confidence, track.voiced))
    return Track(np.concatenate([before, track.time, after]), *others)


def _as_track(found: PitchFile, seconds: float) -> Track:
    """The labels, with the guesses and confidences of the file's own rows."""
    labels = found.labels
    frequency, voiced = labels.f0_hz.copy(), labels.f0_hz > 0
    confidence = voiced.astype(np.float64)
    if found.rows is not None:
        places = np.searchsorted(labels.time, found.rows.time)
        frequency[places], confidence[places] = found.rows.frequency, found.rows.confidence
    return _unvoiced_at_ends(Track(labels.time, frequency, confidence, voiced), seconds)


def _read(path: Path, options: ReadOptions, seconds: float) -> PitchFile:
    """Milliseconds and MIDI numbers apply only to a file in doubt, so that one option can serve several tools."""
    withheld: dict[str, Any] = {
        option: unit for option, unit in _UNITS_FOR_DOUBT.items() if getattr(options, option) == unit
    }
    unset: dict[str, Any] = dict.fromkeys(withheld)
    options = replace(options, **unset)
    if path.name.lower().endswith(".f0.txt") and "label_pitch_unit" not in withheld:  # MIREX text is in Hz.
        options = replace(options, label_pitch_unit="hz")
    while True:
        try:
            return read_pitch_file(path, options, seconds)
        except AmbiguousLabels as doubt:
            if doubt.option not in withheld:
                message = re.sub(r" \(--data\.reading\.\w+ in training\)", "", str(doubt))
                raise AmbiguousLabels(message.replace("Give --label-", "Give --contour-"), doubt.option) from None
            options = replace(options, **{doubt.option: withheld.pop(doubt.option)})


def _is_nearer_as_hz(pitch: np.ndarray, clip: Clip) -> bool:
    """Whether values low enough to be MIDI numbers lie nearer to the clip's labels when they are taken for Hz."""
    labels = clip.labels()
    if labels is None or not labels.f0_hz.any():
        return False
    typical, labelled_hz = np.median(pitch[pitch > 0]), np.median(labels.f0_hz[labels.f0_hz > 0])
    return bool(abs(np.log(typical / labelled_hz)) < abs(np.log(midi_to_hz(typical) / labelled_hz)))


@dataclass(frozen=True)
class ContourFolder:
    files: dict[str, Path]
    """By their path within the folder, less the suffix."""
    options: ReadOptions = _DEFAULTS
    """For what the files leave in doubt. They are not those of the labels."""

    @classmethod
    def open(cls, root: Path, options: ReadOptions = _DEFAULTS) -> Self:
        paths = sorted(path for path in root.rglob("[!.]*") if path.is_file())
        files: dict[str, Path] = {}
        unclaimed = dict.fromkeys(paths)
        for suffix in SUFFIXES:
            for path in [path for path in unclaimed if path.name.lower().endswith(suffix)]:
                files.setdefault(path.relative_to(root).as_posix()[: -len(suffix)], path)
                del unclaimed[path]
        # Sonic Annotator adds the name of its plugin and of the output, of which the notes are the last choice.
        for key in sorted(files, key=lambda key: ("smoothedpitchtrack" not in key, "notes" in key)):
            files.setdefault(_SONIC_ANNOTATOR_MARK.sub("", key), files[key])
        return cls(files, options)

    @property
    def identity(self) -> str:
        contents = ((key, hashlib.sha256(path.read_bytes()).digest()) for key, path in self.files.items())
        return cache_key(_READER_VERSION, self.options, *contents)

    def find(self, mixtures: MixtureSet, index: int) -> Path | None:
        """CORPUS/CONDITION/CLIP. CORPUS may be left out, and so may CONDITION if it is clean."""
        clip_set, (corpus, condition) = mixtures.clip_set, mixtures.folder.parts
        names = [clip_set.clip_names[index]]
        if root := clip_set.root:  # A tool that was run on the corpus mirrors its folders.
            clip = clip_set.clips[index]
            # A file's own contour is not that of a segment or a channel of it.
            paths = filter(None, (clip.path, clip.label_path)) if clip.audio_hash == clip.file_hash else ()
            names += [path.relative_to(root).with_suffix("").as_posix() for path in paths if path.is_relative_to(root)]
        conditions = [condition, *([CLEAN.name, ""] if mixtures.condition.is_clean else [])]
        folders = [Path(parent, name) for name in conditions for parent in (corpus, "")]
        keys = ((folder / name).as_posix() for folder in folders for name in names)
        return next((self.files[key] for key in keys if key in self.files), None)

    def track(self, mixtures: MixtureSet, index: int) -> Track:
        return _as_track(self._read(mixtures, index), mixtures.clip_set.seconds[index])

    def remarks(self, mixture_sets: Sequence[MixtureSet]) -> list[str]:
        """What was assumed in reading a sample of the contours."""
        clips = [(mixtures, index) for mixtures in mixture_sets for index in range(len(mixtures.clip_set))]
        sample = clips[:: len(clips) // _SAMPLED_FILES + 1]
        counts: Counter[str] = Counter()
        for mixtures, index in sample:
            with suppress(PitchlabError):  # It is reported as a failure when the clip is scored.
                counts.update(self._read(mixtures, index).remarks)
        return [f"{count} of {len(sample)} sampled contours {remark}." for remark, count in counts.items()]

    @cached_property
    def _suffixes_in_hz(self) -> set[str]:
        """Those of which some file goes too high for MIDI numbers."""
        paths, suffixes = list(self.files.values()), set()
        options = ReadOptions(label_time_unit="s", label_pitch_unit="hz", label_hop=DEFAULT_HOP_SECONDS)
        for path in paths[:: len(paths) // _SAMPLED_FILES + 1]:
            with suppress(PitchlabError):
                found = read_pitch_file(path, options, None)
                if found.labels.f0_hz.max(initial=0) > HIGHEST_MIDI:
                    suffixes.add(path.suffix)
        return suffixes

    def _read(self, mixtures: MixtureSet, index: int) -> PitchFile:
        path = self.find(mixtures, index)
        if path is None:
            raise PitchlabError(f"no contour file such as {mixtures.file(Path(), index, SUFFIXES[0])}")
        seconds, options = mixtures.clip_set.seconds[index], self.options
        clip = mixtures.clip_set.clips[index] if mixtures.clip_set.clips else None
        # A file in the form of the clip's labels falls back on their hop and units.
        labels = clip.options if clip and clip.label_path and clip.label_path.suffix == path.suffix else _DEFAULTS
        options = replace(options, label_hop=options.label_hop or labels.label_hop)
        if labels.label_time_unit == "ms":
            options = replace(options, label_time_unit=options.label_time_unit or "ms")
        try:
            return _read(path, options, seconds)
        except AmbiguousLabels as doubt:
            if doubt.option != "label_pitch_unit" or options.label_pitch_unit:
                raise
            found = _read(path, replace(options, label_pitch_unit="hz"), seconds)
            if path.suffix in self._suffixes_in_hz or (clip and _is_nearer_as_hz(found.labels.f0_hz, clip)):
                return found
            if labels.label_pitch_unit == "midi":
                return _read(path, replace(options, label_pitch_unit="midi"), seconds)
            raise
