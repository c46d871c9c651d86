"""The models of a comparison, whatever their kind."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

from pitchlab import __version__, extensions
from pitchlab.contour import Track
from pitchlab.data.labels.read_options import ReadOptions
from pitchlab.errors import PitchlabError, check_known, suggest
from pitchlab.evaluation.mixtures import Mixture, MixtureSet, cache_key
from pitchlab.evaluation.peers import PEERS, Peer, installed_version
from pitchlab.evaluation.trackers.contour_files import ContourFolder
from pitchlab.evaluation.trackers.functions import OwnTracker, names_a_function
from pitchlab.evaluation.trackers.model_files import RUN_CHECKPOINTS, ModelFacts, model_file
from pitchlab.names import short_name
from pitchlab.pretrained import bundled_names
from pitchlab.tracking.devices import checked_device
from pitchlab.tracking.networks import is_checkpoint
from pitchlab.tracking.tracker import Tracker

TrackClip = Callable[[MixtureSet, int, Mixture], Track]
"""Gives the contour of one clip, from its set, its index and its mixture."""


class NoContours(PitchlabError):
    """A folder that has no contour of the clips that are scored."""


@dataclass(frozen=True)
class ComparedTracker:
    """One model of a comparison, described without loading it, so that it can be sent to a worker."""

    name: str
    kind: Literal["pitchlab", "peer", "function", "contours"]
    source: str
    identity: str
    """Changes whenever the model's output might."""
    description: str
    device: str = "cpu"
    fingerprint: str | None = None
    received_examples: tuple[int, str] | None = None
    """The number and the hash of the examples that reached it in training, if they were measured."""
    parameters: int | None = None
    look_ahead_seconds: float | None = None
    """The audio after a frame's centre that it depends on, for those of our models that stream."""
    reading: ReadOptions = field(default_factory=ReadOptions)
    remarks: tuple[str, ...] = ()
    """What was assumed in reading a folder of contours."""

    @property
    def keeps_failures(self) -> bool:
        """A user's function may fail for want of a file, which its identity does not cover. So it is tried again."""
        return self.kind != "function"

    @property
    def clock(self) -> Callable[[], float]:
        """What it is timed by. Other threads of a worker may be busy with other tasks, or else with a user's code."""
        if self.device != "cpu":
            return time.perf_counter
        return time.process_time if self.kind == "function" else time.thread_time

    def _audio_tracker(self) -> Peer | OwnTracker | Tracker:
        if self.kind == "peer":
            return Peer(self.source, self.device)
        if self.kind == "function":
            return OwnTracker(self.source)
        return Tracker(Path(self.source), threads=1, device=self.device)

    def load(self, hop_seconds: float) -> TrackClip:
        if self.kind == "contours":
            folder = ContourFolder.open(Path(self.source), self.reading)
            return lambda mixtures, index, mixture: folder.track(mixtures, index)
        tracker = self._audio_tracker()

        def track_clip(mixtures: MixtureSet, index: int, mixture: Mixture) -> Track:
            samples, rate, first = mixture.samples, mixture.sample_rate, 0
            if mixture.span_seconds is not None:
                # With one more frame, so that the last label that is scored has an estimate on both sides.
                first, end = (round(seconds * rate) for seconds in mixture.span_seconds)
                samples = samples[first : end + round(hop_seconds * rate)]
            # A copy, since it may work in place.
            track = tracker.track(samples.copy(), rate, hop_seconds, *mixtures.clip_set.range_hz)
            times = track.time + first / rate
            # To the digits of a contour file, so that a frame on the edge of a tolerance scores the same in both.
            return replace(track, time=times.round(6), frequency=track.frequency.astype(float).round(3))

        return track_clip


def _from_file(name: str, path: Path, cache: Path) -> ComparedTracker:
    facts = ModelFacts.of(path, cache)
    received = facts.provenance.get("received_examples")
    return ComparedTracker(
        name,
        "pitchlab",
        str(path.resolve()),
        facts.identity,
        f"{facts.method} ({path.name}), {facts.low_hz:.0f}–{facts.high_hz:.0f} Hz",
        fingerprint=facts.provenance.get("fingerprint"),
        received_examples=(received["count"], received["hash"]) if received else None,
        parameters=facts.parameters,
        look_ahead_seconds=facts.look_ahead_seconds,
    )


def _from_contours(name: str, path: Path, mixture_sets: Sequence[MixtureSet], reading: ReadOptions) -> ComparedTracker:
    folder = ContourFolder.open(path, reading)
    if not any(folder.find(mixtures, index) for mixtures in mixture_sets for index in range(len(mixtures.clip_set))):
        raise NoContours(
            f"{path}: holds neither {RUN_CHECKPOINTS[0]} nor a contour of any clip. "
            f"Name contours as in {mixture_sets[0].file(path, 0, '.f0.csv')}."
        )
    description, remarks = f"contour files in {short_name(path)}", tuple(folder.remarks(mixture_sets))
    source = str(path.resolve())
    return ComparedTracker(name, "contours", source, folder.identity, description, reading=reading, remarks=remarks)


def _on_device(tracker: ComparedTracker, device: str) -> ComparedTracker:
    """Scores are cached with their time, so a GPU has a cache of its own."""
    if device == "cpu":
        return tracker
    identity, description = cache_key(tracker.identity, device.partition(":")[0]), f"{tracker.description}, on {device}"
    return replace(tracker, identity=identity, description=description, device=device)


def _open(
    name: str, source: str | Path, mixture_sets: Sequence[MixtureSet], cache: Path, device: str, reading: ReadOptions
) -> ComparedTracker:
    if path := model_file(source, device):
        return _on_device(_from_file(name, path, cache), device if is_checkpoint(path) else "cpu")
    if isinstance(source, str) and source in PEERS:
        version = installed_version(source)
        peer = ComparedTracker(name, "peer", source, cache_key(__version__, source, version), version)
        return _on_device(peer, device if PEERS[source].uses_torch else "cpu")
    if isinstance(source, str) and names_a_function(source):
        identity = cache_key(__version__, source, extensions.code_hash(source))
        return ComparedTracker(name, "function", source, identity, f"the function {source}")
    if not Path(source).expanduser().is_dir():
        hint = suggest(str(source), [*bundled_names(), *PEERS])
        raise PitchlabError(f"model '{source}' is no bundled model, peer, file, folder or MODULE:FUNCTION. {hint}")
    return _from_contours(name, Path(source).expanduser(), mixture_sets, reading)


def open_trackers(
    models: Mapping[str, str | Path],
    mixture_sets: Sequence[MixtureSet],
    cache: Path,
    device: str = "cpu",
    contour_reading: Mapping[str, ReadOptions] | None = None,
) -> list[ComparedTracker]:
    """Find and describe each model. Only checkpoints and the peers that use PyTorch go to the `device`."""
    device = checked_device(device)
    reading = {"": ReadOptions(), **(contour_reading or {})}
    for name in filter(None, sorted(reading)):
        check_known(name, models, f"--contour-*: no model is named '{name}'")
    return [
        _open(name, source, mixture_sets, cache, device, reading.get(name, reading[""]))
        for name, source in models.items()
    ]
