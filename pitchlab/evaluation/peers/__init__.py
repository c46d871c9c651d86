"""Third-party trackers, run through their own packages and made to give a Track.

`Peer` runs any of them. The adapters are in `classic`, for signal processing, and in `networks`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib import import_module, metadata

import numpy as np

from pitchlab.contour import Track
from pitchlab.errors import PitchlabError, check_known
from pitchlab.evaluation.peers import classic, networks
from pitchlab.units import DEFAULT_HOP_SECONDS, frame_times

FMIN_HZ, FMAX_HZ = 65.0, 1100.0
"""The least range that a comparison gives every tracker: bass to soprano, and above the hum of 60 Hz mains."""

Adapter = Callable[[np.ndarray, int, float, float], Track]
"""From mono samples, their rate, fmin and fmax to a Track at the tracker's own frame times."""


class PeerNotInstalled(PitchlabError):
    """The package behind a peer is missing."""


@dataclass(frozen=True)
class _Package:
    distribution: str
    module: str
    load: Callable[..., Adapter]
    uses_torch: bool = False
    """If so, `load` takes a device."""


PEERS = {
    "swiftf0": _Package("swift-f0", "swift_f0", networks.SwiftF0),
    "fcpe": _Package("torchfcpe", "torchfcpe", networks.Fcpe, uses_torch=True),
    "pesto": _Package("pesto-pitch", "pesto", networks.Pesto, uses_torch=True),
    "crepe": _Package(
        "torchcrepe", "torchcrepe", lambda device: partial(networks.crepe, device=device), uses_torch=True
    ),
    "praat": _Package("praat-parselmouth", "parselmouth", lambda: classic.praat),
    "pyin": _Package("librosa", "librosa", lambda: classic.pyin),
    "dio": _Package("pyworld-prebuilt", "pyworld", lambda: classic.dio),
    "harvest": _Package("pyworld-prebuilt", "pyworld", lambda: classic.harvest),
    "swipe": _Package("libf0", "libf0", lambda: classic.swipe),
}


def installed_version(name: str) -> str:
    """The package behind a peer and its version, such as "swift-f0 0.3.0", without importing it."""
    check_known(name, PEERS, f"unknown peer '{name}'")
    distribution = PEERS[name].distribution
    try:
        return f"{distribution} {metadata.version(distribution)}"
    except metadata.PackageNotFoundError:
        raise PeerNotInstalled(
            f"'{name}' needs a package that is not installed. Run 'pip install {distribution}', "
            "or install pitchlab with its 'peers' extra for all of them."
        ) from None


class Peer:
    """One of `PEERS`, called like a `Tracker`."""

    def __init__(self, name: str, device: str = "cpu") -> None:
        self.version = installed_version(name)
        try:
            import_module(PEERS[name].module)
        except ImportError as error:
            raise PitchlabError(f"'{name}': {self.version} cannot be imported ({error}). Install it again.") from error
        self._adapter = PEERS[name].load(device) if PEERS[name].uses_torch else PEERS[name].load()

    def track(
        self,
        samples: np.ndarray,
        sample_rate: int,
        hop: float = DEFAULT_HOP_SECONDS,
        fmin: float = FMIN_HZ,
        fmax: float = FMAX_HZ,
    ) -> Track:
        return self._adapter(samples, sample_rate, fmin, fmax).at(frame_times(len(samples), sample_rate, hop))
