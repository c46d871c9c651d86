"""Classical pitch analysers, all on the label grid."""

from collections.abc import Callable, Iterable
from importlib.util import find_spec

import numpy as np

from pitchlab.analysers.hum import without_hum
from pitchlab.analysers.libraries import dio, harvest, praat_pitch
from pitchlab.analysers.yin import yin
from pitchlab.audio.samples import resample
from pitchlab.contour import Labels
from pitchlab.errors import PitchlabError, check_known
from pitchlab.units import LABEL_HOP_SECONDS, frame_times

SEARCH_RANGE_HZ = (60.0, 1000.0)
_RATE = 16000
_HOP = round(LABEL_HOP_SECONDS * _RATE)
_PIECE_FRAMES = 6000
_MARGIN_FRAMES = 100
_SHORTEST_SECONDS = 0.2
_WIDEST_RANGE_HZ = (20, 4000)


def _dio(samples: np.ndarray, times: np.ndarray, fmin: float, fmax: float) -> np.ndarray:
    return dio(samples, _RATE, fmin, fmax).at(times).f0_hz


def _harvest(samples: np.ndarray, times: np.ndarray, fmin: float, fmax: float) -> np.ndarray:
    return harvest(samples, _RATE, fmin, fmax).at(times).f0_hz


def _yin(samples: np.ndarray, times: np.ndarray, fmin: float, fmax: float) -> np.ndarray:
    return yin(samples, _RATE, times, fmin, fmax)


def _praat(samples: np.ndarray, times: np.ndarray, fmin: float, fmax: float) -> np.ndarray:
    pitch = praat_pitch(samples, _RATE, fmin, fmax, LABEL_HOP_SECONDS, padding=int(2 * _RATE / fmin))
    return Labels.complete(pitch.xs(), pitch.selected_array["frequency"]).at(times).f0_hz


# The most trusted comes first. Against a laryngograph, WORLD's analysers follow fast changes better than Praat's.
ANALYSERS: dict[str, Callable[[np.ndarray, np.ndarray, float, float], np.ndarray]] = {
    "harvest": _harvest,
    "dio": _dio,
    "praat": _praat,
    "yin": _yin,
}


def check_analysers(names: Iterable[str], fmin: float, fmax: float) -> None:
    for name in names:
        check_known(name, ANALYSERS, f"unknown analyser '{name}'")
        if name == "praat" and find_spec("parselmouth") is None:
            raise PitchlabError("the analyser 'praat' needs a package. Run 'pip install praat-parselmouth'.")
    lowest, highest = _WIDEST_RANGE_HZ
    if not lowest <= fmin < fmax <= highest:
        raise PitchlabError(f"cannot search {fmin:g} to {fmax:g} Hz. Give a rising range within {lowest} to {highest}.")


def analyse(
    name: str, samples: np.ndarray, sample_rate: int, fmin: float = SEARCH_RANGE_HZ[0], fmax: float = SEARCH_RANGE_HZ[1]
) -> Labels:
    """One analyser's contour of mono samples, every 5 ms from 0. Long audio goes in pieces, to bound the memory."""
    check_analysers([name], fmin, fmax)
    times = frame_times(len(samples), sample_rate, LABEL_HOP_SECONDS)
    audio, f0_hz = resample(samples, sample_rate, _RATE), np.zeros(len(times))
    for first in range(0, len(times), _PIECE_FRAMES):
        lead_in, count = min(first, _MARGIN_FRAMES), min(_PIECE_FRAMES, len(times) - first)
        piece = audio[(first - lead_in) * _HOP : (first + count + _MARGIN_FRAMES) * _HOP].astype(np.float64)
        if len(piece) and np.ptp(piece) > 0:
            piece = without_hum(piece / np.abs(piece).max(), _RATE)
            piece = np.pad(piece, (0, max(_HOP, int(_SHORTEST_SECONDS * _RATE) - len(piece))))
            f0_hz[first : first + count] = ANALYSERS[name](piece, times[lead_in : lead_in + count], fmin, fmax)
    return Labels.complete(times, f0_hz)
