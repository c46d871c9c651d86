"""How a recording's loudness moves, which tells where notes start and end when their pitch does not."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pitchlab.audio.samples import resample_blocks

HOP_SECONDS = 0.01
"""Notes are found on this grid, so a count of frames in this package is in hundredths of a second."""

_RATE = 12_000
_HOP_SAMPLES = 120
_WINDOW_SAMPLES = 480
_BAND_EDGES_HZ = np.array([25, 250, 500, 750, 1000, 1300, 1650, 2050, 2500, 3050, 3700, 4500])
_SILENCE_POWER = 1e-14
# A band further than this below the loudest moment nearby is masked, so its ups and downs are not heard.
_MASKING_DB = 50.0
_NEARBY_FRAMES = 12
_RISE_REACH_FRAMES = 2
_PEAK_REACH_FRAMES = 5
_LONGEST_SWELL_FRAMES = 6
_SWELL_SHARE = 0.45
# Tremolo makes dips too, so a dip counts for less than a rise of its size.
_DIP_SHARE = 0.6
_CUT_OFF_DB = 6.0
_RIPPLE_PEAKS = 4
_LARGEST_RIPPLE_DB = 3.0


class Envelope(NamedTuple):
    """Arrays of shape `(frames,)`."""

    level_db: np.ndarray
    """The power, relative to full scale."""
    band_mean_db: np.ndarray
    """The mean of the bands' levels, which is higher for a vowel than for a hum of the same power."""
    attack_db: np.ndarray
    """Where the sound starts to rise, by how much; elsewhere 0."""


def neighbourhoods(values: np.ndarray, before: int, after: int) -> np.ndarray:
    """`(frames, ..., before + 1 + after)`: each frame with those around it, the first and last being repeated."""
    padding = [(before, after)] + [(0, 0)] * (values.ndim - 1)
    return sliding_window_view(np.pad(values, padding, mode="edge"), before + 1 + after, axis=0)


def measure_envelope(blocks: Iterable[np.ndarray], sample_rate: int) -> Envelope:
    """The envelope of a recording that comes as successive mono blocks."""
    silence = [np.zeros(_WINDOW_SAMPLES // 2, dtype=np.float32)]  # centres frame k on k hops
    padded = chain(silence, resample_blocks(blocks, sample_rate, _RATE), silence)
    return _envelope(np.concatenate(list(_band_powers(padded))))


def _band_powers(blocks: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
    """Successive `(frames, bands)`, scaled so that the bands add up to the mean square of the samples."""
    window = np.hanning(_WINDOW_SAMPLES)
    window *= np.sqrt(2 / _WINDOW_SAMPLES / np.sum(window**2))
    edges = _BAND_EDGES_HZ * _WINDOW_SAMPLES // _RATE
    pending = np.zeros(0, dtype=np.float32)
    for block in blocks:
        pending = np.concatenate([pending, block])
        if len(pending) >= _WINDOW_SAMPLES:
            frames = sliding_window_view(pending, _WINDOW_SAMPLES)[::_HOP_SAMPLES]
            spectra = np.fft.rfft((frames - frames.mean(axis=1, keepdims=True)) * window)
            yield np.add.reduceat(np.abs(spectra[:, : edges[-1]]) ** 2, edges[:-1], axis=1)
            pending = pending[len(frames) * _HOP_SAMPLES :]


def _envelope(power: np.ndarray) -> Envelope:
    level_db = 10 * np.log10(power.sum(axis=1) + _SILENCE_POWER)
    nearby_db = neighbourhoods(level_db, _NEARBY_FRAMES, _NEARBY_FRAMES).max(axis=1)
    masked_power = 10 ** ((nearby_db[:, None] - _MASKING_DB) / 10)

    def band_mean_db(power: np.ndarray) -> np.ndarray:
        return 10 * np.log10(power + masked_power).mean(axis=1)

    # Falling bands count against rising ones, so vibrato, which moves power between bands, is no attack.
    around = neighbourhoods(power, _RISE_REACH_FRAMES, _RISE_REACH_FRAMES)
    rise_db = band_mean_db(around[..., -1]) - band_mean_db(around[..., 0])
    # A note that is cut off clicks in every band, but what follows is quieter.
    around_db = neighbourhoods(level_db, _RISE_REACH_FRAMES, 2 * _RISE_REACH_FRAMES)
    rise_db[around_db[:, -1] < around_db[:, 0] - _CUT_OFF_DB] = 0
    return Envelope(level_db, band_mean_db(power), _attacks(rise_db, _dip_db(level_db)))


def _dip_db(level_db: np.ndarray) -> np.ndarray:
    """How far each frame lies below what comes both shortly before and shortly after."""
    before_db = neighbourhoods(level_db, _NEARBY_FRAMES, 0).max(axis=1)
    after_db = neighbourhoods(level_db, 0, _NEARBY_FRAMES).max(axis=1)
    return np.minimum(before_db, after_db) - level_db


def _peaks(values: np.ndarray) -> np.ndarray:
    is_highest = neighbourhoods(values, _PEAK_REACH_FRAMES, _PEAK_REACH_FRAMES).argmax(axis=1) == _PEAK_REACH_FRAMES
    return np.flatnonzero(is_highest & (values > 0))


def _attacks(rise_db: np.ndarray, dip_db: np.ndarray) -> np.ndarray:
    attack_db = np.zeros(len(rise_db))
    for peak in _peaks(rise_db):
        # A breath swells for longer than a pluck, and its note starts with the swell.
        foot = peak
        while foot > max(peak - _LONGEST_SWELL_FRAMES, 0) and rise_db[foot - 1] > _SWELL_SHARE * rise_db[peak]:
            foot -= 1
        # The window hears a rise coming, so the foot lies a little before it.
        attack_db[min(foot + 1, peak)] = rise_db[peak]
    # A change of bow or a soft tongue is too slow for that, but leaves a dip.
    for dip in _peaks(dip_db):
        following_db = attack_db[dip : dip + _NEARBY_FRAMES + _PEAK_REACH_FRAMES]
        frame = dip + following_db.argmax() if following_db.max() > _DIP_SHARE * dip_db[dip] / 3 else dip
        attack_db[frame] = max(attack_db[frame], _DIP_SHARE * dip_db[dip])
    # In a room, vibrato makes the level ripple. An attack is what stands out from the ripples around it.
    if len(frames := np.flatnonzero(attack_db)):
        ripple_db = np.percentile(neighbourhoods(attack_db[frames], _RIPPLE_PEAKS, _RIPPLE_PEAKS), 40, axis=1)
        attack_db[frames] -= np.minimum(ripple_db, _LARGEST_RIPPLE_DB)
    return np.maximum(attack_db, 0)
