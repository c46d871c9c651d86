"""The models that a page may show: those on the command line, and the other bundled ones."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pitchlab.audio.samples import checked_sample_rate
from pitchlab.contour import Track
from pitchlab.errors import PitchlabError, suggest
from pitchlab.evaluation.peers import FMAX_HZ, FMIN_HZ, PEERS, Peer
from pitchlab.names import distinct, name_models
from pitchlab.pretrained import DEFAULT_MODEL, LIVE_MODEL, bundled_names
from pitchlab.pretrained.hub import is_on_hub
from pitchlab.tracking.stream import Stream, can_stream, least_delay_seconds
from pitchlab.tracking.tracker import Tracker
from pitchlab.units import DEFAULT_HOP_SECONDS
from pitchlab.viewer.jobs import StopIfAbandoned

# The contours that are no model's. No model may pass for one of them.
RESERVED_NAMES = CORRECTED, LABELS, NOTE_LABELS = "corrected", "labels", "note labels"


def _load(source: str) -> Tracker | Peer:
    if source in PEERS:
        return Peer(source)
    if not (source in bundled_names() or is_on_hub(source) or Path(source).expanduser().exists()):
        hint = suggest(source, [*bundled_names(), *PEERS])
        raise PitchlabError(f"model '{source}' is no bundled model, peer or file. {hint}")
    return Tracker(source)


class Models:
    """Trackers by name. The chosen ones are loaded at once, so that a mistake shows before the page opens.

    Attributes:
        chosen: The names of those on the command line, or else of the default model.
        names: Those, then the other bundled ones.
    """

    def __init__(self, words: Sequence[str], fmin: float | None = None, fmax: float | None = None) -> None:
        self._fmin, self._fmax = fmin, fmax
        self._loaded: dict[str, Tracker | Peer] = {}
        streaming = []
        sources = name_models(list(dict.fromkeys(words or [DEFAULT_MODEL])))
        names = distinct([*RESERVED_NAMES, *sources])[len(RESERVED_NAMES) :]
        for name, source in zip(names, map(str, sources.values()), strict=True):
            self._loaded[name] = tracker = _load(source)
            if isinstance(tracker, Tracker):
                tracker.settings(DEFAULT_HOP_SECONDS, fmin, fmax)
                if can_stream(tracker.spec):
                    streaming.append((name, source))
        self.chosen = list(self._loaded)
        self.names = list(dict.fromkeys([*self.chosen, *bundled_names()]))
        self.live_name, self._live_source = streaming[0] if words and streaming else (LIVE_MODEL, LIVE_MODEL)

    def track(self, name: str, samples: np.ndarray, sample_rate: int, stop: StopIfAbandoned) -> Track:
        if name not in self._loaded:
            self._loaded[name] = Tracker(name)
        tracker = self._loaded[name]
        if isinstance(tracker, Tracker):
            settings = tracker.settings(DEFAULT_HOP_SECONDS, self._fmin, self._fmax)
            return tracker.run(samples, sample_rate, settings, None, on_block=stop)[0]
        try:
            # A copy, since a peer may work in place.
            return tracker.track(np.array(samples), sample_rate, fmin=self._fmin or FMIN_HZ, fmax=self._fmax or FMAX_HZ)
        except Exception as error:  # other people's errors have no common class
            raise PitchlabError(f"{name}: failed on this recording ({error}).") from error

    def stream(self, sample_rate: int) -> Stream:
        """A stream of the first chosen model that has one, or else of comb-live, with its least delay."""
        # The runs of a stream are too short to share among cores.
        tracker = Tracker(self._live_source, threads=1)
        delay = least_delay_seconds(tracker.spec, checked_sample_rate("microphone", sample_rate))
        return tracker.stream(sample_rate, fmin=self._fmin, fmax=self._fmax, channels=1, delay=delay)
