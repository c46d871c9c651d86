"""The models of a comparison, whatever their kind."""

import hashlib
import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from pitchlab import __version__
from pitchlab.contour import Track
from pitchlab.data.labels.read_options import ReadOptions
from pitchlab.errors import PitchlabError, check_known, suggest
from pitchlab.evaluation.contour_files import ContourFolder
from pitchlab.evaluation.mixtures import Mixture, MixtureSet, cache_key
from pitchlab.evaluation.peers import PEERS, Peer, installed_version
from pitchlab.evaluation.settings import ComparisonSettings
from pitchlab.files import write_text
from pitchlab.names import short_name
from pitchlab.pretrained import DEFAULT_MODEL, bundled_names, bundled_path
from pitchlab.tracking.devices import checked_device
from pitchlab.tracking.networks import is_checkpoint
from pitchlab.tracking.tracker import Tracker

_RUN_CHECKPOINTS = ("checkpoints/best.ckpt", "checkpoints/last.ckpt", "best.ckpt", "last.ckpt")

TrackClip = Callable[[MixtureSet, int, Mixture], Track]
"""Gives the contour of one clip, from its set, its index and its mixture."""


class NoContours(PitchlabError):
    """A folder that has no contour of the clips that are scored."""


@dataclass(frozen=True)
class ComparedTracker:
    """One model of a comparison, described without loading it, so that it can be sent to a worker."""

    name: str
    kind: Literal["pitchlab", "peer", "contours"]
    source: str
    identity: str
    """Changes whenever the model's output might."""
    description: str
    fingerprint: str | None = None
    training_speakers: tuple[str, ...] = ()
    device: str = "cpu"
    look_ahead_seconds: float | None = None
    """The audio after a frame's centre that it depends on, for those of our models that stream."""
    reading: ReadOptions = field(default_factory=ReadOptions)
    remarks: tuple[str, ...] = ()
    """What was assumed in reading a folder of contours."""

    def load(self, settings: ComparisonSettings) -> TrackClip:
        if self.kind == "contours":
            folder = ContourFolder.open(Path(self.source), self.reading)
            return lambda mixtures, index, mixture: folder.track(mixtures, index)
        loaded: Peer | Tracker
        if self.kind == "peer":
            loaded = Peer(self.source, self.device)
        else:
            loaded = Tracker(Path(self.source), threads=1, device=self.device)
        options = (settings.hop, settings.fmin, settings.fmax)

        def run(mixtures: MixtureSet, index: int, mixture: Mixture) -> Track:
            samples, rate, first = mixture.samples, mixture.sample_rate, 0
            if mixture.span_seconds is not None:
                # With one more frame, so that the last label that is scored has an estimate on both sides.
                first, end = (round(seconds * rate) for seconds in mixture.span_seconds)
                samples = samples[first : end + round(settings.hop * rate)]
            track = loaded.track(samples.copy(), rate, *options)  # It may work in place.
            time = track.time + first / rate
            # To the digits of a contour file, so that a frame on the edge of a tolerance scores the same in both.
            return replace(track, time=time.round(6), frequency=track.frequency.astype(float).round(3))

        return run


def _facts(path: Path, remembered: Path) -> dict[str, Any]:
    """What a model file says of itself. Loading a checkpoint takes seconds, so the answer is kept."""
    with suppress(OSError, ValueError):
        if "look_ahead_seconds" in (facts := dict(json.loads(remembered.read_bytes()))):
            return facts
    tracker = Tracker(path, threads=1)
    facts = {"method": tracker.spec.method, "bins": asdict(tracker.spec.bins), **tracker.provenance}
    facts["look_ahead_seconds"] = tracker.spec.future_seconds if tracker.spec.streams else None
    write_text(remembered, json.dumps(facts))
    return facts


def _model_file(name: str, path: Path, cache: Path) -> ComparedTracker:
    with path.open("rb") as file:
        identity = cache_key(__version__, hashlib.file_digest(file, "sha256").hexdigest())
    facts = _facts(path, cache / f"{identity}.json")
    description = f"{facts['method']} ({path.name}), {facts['bins']['low_hz']:.0f}–{facts['bins']['high_hz']:.0f} Hz"
    speakers = tuple(facts.get("training_speakers") or ())
    tracker = ComparedTracker(
        name, "pitchlab", str(path.resolve()), identity, description, facts.get("fingerprint"), speakers
    )
    return replace(tracker, look_ahead_seconds=facts["look_ahead_seconds"])


def _on_device(tracker: ComparedTracker, device: str) -> ComparedTracker:
    """ONNX files, contours and most peers stay on the CPU. A cell keeps its time, so a GPU has cells of its own."""
    uses_torch = PEERS[tracker.source].uses_torch if tracker.kind == "peer" else is_checkpoint(Path(tracker.source))
    if not uses_torch:
        return tracker
    identity, description = cache_key(tracker.identity, device.partition(":")[0]), f"{tracker.description}, on {device}"
    return replace(tracker, identity=identity, description=description, device=device)


def _open(
    name: str, source: str | Path, mixture_sets: Sequence[MixtureSet], cache: Path, device: str, reading: ReadOptions
) -> ComparedTracker:
    if isinstance(source, str) and source in PEERS:
        version = installed_version(source)
        return ComparedTracker(name, "peer", source, cache_key(__version__, source, version), version)
    path = Path(source).expanduser()
    if isinstance(source, str) and (source in bundled_names() or (source == DEFAULT_MODEL and not path.exists())):
        path = bundled_path(source)
        return _model_file(name, path if device == "cpu" else path.with_suffix(".ckpt"), cache)
    if path.is_file():
        return _model_file(name, path, cache)
    if not path.is_dir():
        hint = suggest(str(source), [*bundled_names(), *PEERS])
        raise PitchlabError(f"model '{source}' is no bundled model, peer, file or folder. {hint}")
    if checkpoints := [path / place for place in _RUN_CHECKPOINTS if (path / place).is_file()]:
        return _model_file(name, checkpoints[0], cache)
    folder = ContourFolder.open(path, reading)
    if not any(folder.find(mixtures, index) for mixtures in mixture_sets for index in range(len(mixtures.clip_set))):
        raise NoContours(
            f"{source}: holds neither {_RUN_CHECKPOINTS[0]} nor a contour of any clip. "
            f"Name contours as in {mixture_sets[0].file(path, 0, '.f0.csv')}."
        )
    tracker = ComparedTracker(
        name, "contours", str(path.resolve()), folder.identity, f"contour files in {short_name(path)}"
    )
    return replace(tracker, reading=reading, remarks=tuple(folder.remarks(mixture_sets)))


def open_trackers(
    models: Mapping[str, str | Path],
    mixture_sets: Sequence[MixtureSet],
    cache: Path,
    device: str = "cpu",
    contour_reading: Mapping[str, ReadOptions] | None = None,
) -> list[ComparedTracker]:
    """Find and describe each model. The name of a peer or a bundled model wins over a folder of the same name."""
    device = checked_device(device)
    reading = {"": ReadOptions(), **(contour_reading or {})}
    for name in filter(None, sorted(reading)):
        check_known(name, models, f"--contour-*: no model is named '{name}'")
    trackers = [
        _open(name, source, mixture_sets, cache, device, reading.get(name, reading[""]))
        for name, source in models.items()
    ]
    return [each if device == "cpu" or each.kind == "contours" else _on_device(each, device) for each in trackers]
