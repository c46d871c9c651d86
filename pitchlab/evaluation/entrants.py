"""The models of a comparison, whatever their kind."""

import hashlib
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, Literal

from pitchlab import __version__
from pitchlab.contour import Track
from pitchlab.errors import PitchlabError, suggest
from pitchlab.evaluation.conditions import distinct, short_name
from pitchlab.evaluation.contour_files import ContourFolder
from pitchlab.evaluation.mixtures import Mixture, Scene, digest
from pitchlab.evaluation.peers import PEERS, Peer, installed_version
from pitchlab.evaluation.settings import ComparisonSettings
from pitchlab.files import write_text
from pitchlab.pretrained import DEFAULT_MODEL, bundled_names, bundled_path
from pitchlab.tracking.tracker import Tracker

_RUN_CHECKPOINTS = ("checkpoints/best.ckpt", "checkpoints/last.ckpt", "best.ckpt", "last.ckpt")

Run = Callable[[Scene, int, Mixture], Track]
"""Gives the contour of one clip of a scene."""


@dataclass(frozen=True)
class Entrant:
    name: str
    kind: Literal["pitchlab", "peer", "contours"]
    source: str
    identity: str
    """Changes whenever the model's output might."""
    description: str
    fingerprint: str | None = None
    training_speakers: tuple[str, ...] = ()

    def load(self, settings: ComparisonSettings) -> Run:
        if self.kind == "contours":
            folder = ContourFolder.open(Path(self.source))
            return lambda scene, index, mixture: folder.track(scene, index)
        tracker = Peer(self.source) if self.kind == "peer" else Tracker(Path(self.source), threads=1)
        options = (settings.hop, settings.fmin, settings.fmax)

        def run(scene: Scene, index: int, mixture: Mixture) -> Track:
            track = tracker.track(mixture.samples.copy(), mixture.sample_rate, *options)  # It may work in place.
            # To the digits of a contour file, so that a frame on the edge of a tolerance scores the same in both.
            return replace(track, time=track.time.round(6), frequency=track.frequency.astype(float).round(3))

        return run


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


def _facts(path: Path, remembered: Path) -> dict[str, Any]:
    """What a model file says of itself. Loading a checkpoint takes seconds, so the answer is kept."""
    try:
        return dict(json.loads(remembered.read_bytes()))
    except (OSError, ValueError):
        tracker = Tracker(path, threads=1)
    facts = {"method": tracker.spec.method, "bins": asdict(tracker.spec.bins), **tracker.provenance}
    write_text(remembered, json.dumps(facts))
    return facts


def _model_file(name: str, path: Path, cache: Path) -> Entrant:
    with path.open("rb") as file:
        identity = digest(__version__, hashlib.file_digest(file, "sha256").hexdigest())
    facts = _facts(path, cache / f"{identity}.json")
    description = f"{facts['method']} ({path.name}), {facts['bins']['low_hz']:.0f}–{facts['bins']['high_hz']:.0f} Hz"
    speakers = tuple(facts.get("training_speakers") or ())
    return Entrant(name, "pitchlab", str(path.resolve()), identity, description, facts.get("fingerprint"), speakers)


def _open(name: str, source: str | Path, scenes: Sequence[Scene], cache: Path) -> Entrant:
    if isinstance(source, str) and source in PEERS:
        version = installed_version(source)
        return Entrant(name, "peer", source, digest(__version__, source, version), version)
    path = Path(source).expanduser()
    if isinstance(source, str) and (source in bundled_names() or (source == DEFAULT_MODEL and not path.exists())):
        return _model_file(name, bundled_path(source), cache)
    if path.is_file():
        return _model_file(name, path, cache)
    if not path.is_dir():
        hint = suggest(str(source), [*bundled_names(), *PEERS])
        raise PitchlabError(f"model '{source}' is no bundled model, peer, file or folder. {hint}")
    if checkpoints := [path / place for place in _RUN_CHECKPOINTS if (path / place).is_file()]:
        return _model_file(name, checkpoints[0], cache)
    folder = ContourFolder.open(path)
    if not any(folder.find(scene, index) for scene in scenes for index in range(len(scene.clip_set))):
        raise PitchlabError(
            f"{source}: holds neither {_RUN_CHECKPOINTS[0]} nor a contour of any clip. "
            f"Name contours as in {scenes[0].file(path, 0, '.f0.csv')}."
        )
    return Entrant(name, "contours", str(path.resolve()), folder.identity, f"contour files in {short_name(path)}")


def open_entrants(models: Mapping[str, str | Path], scenes: Sequence[Scene], cache: Path) -> list[Entrant]:
    """A word that names a peer or a bundled model means that, even if a folder has the same name."""
    return [_open(name, source, scenes, cache) for name, source in models.items()]
