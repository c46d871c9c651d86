"""Track pitch (F0), and train and compare pitch estimators on identical data.

`track` gives the pitch contour of a recording, `Tracker` keeps a model loaded and can stream, and `notes` transcribes a
melody. `pitchlab.nn.PitchExtractor` tracks batches inside PyTorch code.
"""

import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

from pitchlab.installation import needing_packages

__version__ = "0.3.0"

# Unless told otherwise before it loads, ONNX Runtime starts a thread that reports usage over the network.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")

if TYPE_CHECKING:
    from pitchlab.audio.reading import read_audio
    from pitchlab.contour import Labels, Track
    from pitchlab.data.corpus.opening import open_corpus
    from pitchlab.data.labels.files import read_labels
    from pitchlab.data.labels.read_options import ReadOptions
    from pitchlab.data.module import PitchData as PitchData
    from pitchlab.errors import PitchlabError, PitchlabWarning
    from pitchlab.evaluation.comparison import compare as compare
    from pitchlab.export.exporter import export_onnx as export_onnx
    from pitchlab.models.loading import load_model as load_model
    from pitchlab.tracking.formats import write_track
    from pitchlab.tracking.measures import measure
    from pitchlab.tracking.notes import Note, notes
    from pitchlab.tracking.tracker import Tracker, track

_HOMES = {
    "Labels": "contour",
    "Note": "tracking.notes",
    "PitchData": "data.module",
    "PitchlabError": "errors",
    "PitchlabWarning": "errors",
    "ReadOptions": "data.labels.read_options",
    "Track": "contour",
    "Tracker": "tracking.tracker",
    "compare": "evaluation.comparison",
    "export_onnx": "export.exporter",
    "load_model": "models.loading",
    "measure": "tracking.measures",
    "notes": "tracking.notes",
    "open_corpus": "data.corpus.opening",
    "read_audio": "audio.reading",
    "read_labels": "data.labels.files",
    "track": "tracking.tracker",
    "write_track": "tracking.formats",
}
# `from pitchlab import *` leaves out the names that need PyTorch or the full package.
__all__ = [
    "Labels",
    "Note",
    "PitchlabError",
    "PitchlabWarning",
    "ReadOptions",
    "Track",
    "Tracker",
    "measure",
    "notes",
    "open_corpus",
    "read_audio",
    "read_labels",
    "track",
    "write_track",
]


def __getattr__(name: str) -> Any:
    """Import on first use, so that `pitchlab --help` does not wait for NumPy."""
    if name not in _HOMES:
        raise AttributeError(f"module 'pitchlab' has no attribute '{name}'")
    with needing_packages(f"pitchlab.{name}"):
        return getattr(import_module(f"pitchlab.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES})
