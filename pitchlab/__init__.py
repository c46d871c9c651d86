"""Track pitch (F0), and train and compare pitch estimators on identical data.

`track` gives the pitch contour of a recording, `Tracker` keeps a model loaded and can stream, and `notes` transcribes a
melody. `pitchlab.nn.PitchExtractor` tracks batches inside PyTorch code.
"""

import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.2.0"
__all__ = ["Note", "PitchlabError", "PitchlabWarning", "Track", "Tracker", "notes", "track"]

# Unless told otherwise before it loads, ONNX Runtime starts a thread that reports usage over the network.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")

if TYPE_CHECKING:
    from pitchlab.contour import Track
    from pitchlab.errors import PitchlabError, PitchlabWarning
    from pitchlab.tracking.notes import Note, notes
    from pitchlab.tracking.tracker import Tracker, track

_HOMES = {
    "Note": "tracking.notes",
    "PitchlabError": "errors",
    "PitchlabWarning": "errors",
    "Track": "contour",
    "Tracker": "tracking.tracker",
    "notes": "tracking.notes",
    "track": "tracking.tracker",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that `pitchlab --help` does not wait for NumPy."""
    if name not in _HOMES:
        raise AttributeError(f"module 'pitchlab' has no attribute '{name}'")
    return getattr(import_module(f"pitchlab.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
