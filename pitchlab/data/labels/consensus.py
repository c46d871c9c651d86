"""Labels for real, unaltered audio: known where independent analysers agree, and masked elsewhere."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from pitchlab.analysers.analysis import ANALYSERS, SEARCH_RANGE_HZ, analyse, check_analysers
from pitchlab.contour import Labels
from pitchlab.errors import PitchlabError

if TYPE_CHECKING:
    from pitchlab.data.corpus.opening import Corpus

# Raise this when the same audio would get other labels.
FORMAT_VERSION = 1
DEFAULT_ANALYSERS = ("dio", "yin")
# Wide enough to keep fast glides, on which analysers with different windows part by more than 50 cents.
AGREEMENT_CENTS = 100


def consensus(contours: Sequence[Labels]) -> Labels:
    """The first contour, known where all are unvoiced or all lie within 100 cents. They share one grid."""
    f0_hz = np.stack([contour.f0_hz for contour in contours])
    return Labels(contours[0].time, f0_hz[0], f0_hz.max(axis=0) <= f0_hz.min(axis=0) * 2 ** (AGREEMENT_CENTS / 1200))


def _label(analysers: Sequence[str], search_range_hz: Sequence[float], samples: np.ndarray, sample_rate: int) -> Labels:
    return consensus([analyse(name, samples, sample_rate, *search_range_hz) for name in analysers])


def with_consensus_labels(
    corpus: "Corpus",
    analysers: Sequence[str] = DEFAULT_ANALYSERS,
    search_range_hz: tuple[float, float] = SEARCH_RANGE_HZ,
    workers: int | None = None,
) -> "Corpus":
    """Label a corpus where several analysers agree. The labels are cached, and replace any that it has.

    Args:
        corpus: From `open_corpus`. Its audio is not changed.
        analysers: Two or more of "harvest", "dio", "praat" and "yin".
        search_range_hz: The lowest and the highest pitch that they search for.
        workers: The number of processes; by default up to one for each core.

    Returns:
        The corpus with the new labels. Other frames are masked, and hold the most trusted analyser's guess.
    """
    check_analysers(analysers, *search_range_hz)
    names = tuple(name for name in ANALYSERS if name in analysers)
    if len(names) < 2:
        raise PitchlabError(f"a consensus needs two or more different analysers out of {', '.join(ANALYSERS)}.")
    search = tuple(map(float, search_range_hz))
    origin = f"model-labelled: where {' and '.join(names)} agree"
    label = partial(_label, names, search)
    return corpus.labelled_by(label, "consensus", FORMAT_VERSION, (names, search), origin, workers)
