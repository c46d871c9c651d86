"""Replacing vibrato by the pitch that it swings around, which is the one that is heard."""

import numpy as np

from pitchlab.tracking.notes.envelope import neighbourhoods

# A swing runs from one turning point to the next. These lengths allow rates from about 3.5 to 10 Hz.
_SHORTEST_SWING_FRAMES, _LONGEST_SWING_FRAMES = 5, 14
_WIDEST_SWING_SEMITONES = 4.5
_FEWEST_SWINGS = 3
# A swing that is this much wider than the one before is a step to another note.
_WIDTH_RATIO = 1.8
# The steepest step of a half cosine is π/2 times its mean step. That of a trill, which rests on its notes, is more.
_STEEPEST_STEP_RATIO = 2.2


def remove_vibrato(midi: np.ndarray, voiced: np.ndarray) -> np.ndarray:
    """`midi`, with each run of even, smooth swings replaced by the line through their middles."""
    smooth = neighbourhoods(midi, 1, 1).mean(axis=1)
    turns = np.flatnonzero(np.diff(np.diff(smooth) > 0)) + 1
    if len(turns) <= _FEWEST_SWINGS:
        return midi
    frames, widths = np.diff(turns), np.abs(np.diff(smooth[turns]))
    steepest = np.maximum.reduceat(np.abs(np.diff(midi)), turns)[:-1]
    is_swing = (
        (frames >= _SHORTEST_SWING_FRAMES)
        & (frames <= _LONGEST_SWING_FRAMES)
        & (widths <= _WIDEST_SWING_SEMITONES)
        & (steepest * frames <= _STEEPEST_STEP_RATIO * widths)
        & np.logical_and.reduceat(voiced, turns)[:-1]
    )
    is_even = np.maximum(widths[:-1], widths[1:]) <= _WIDTH_RATIO * np.minimum(widths[:-1], widths[1:])
    continues = is_swing[:-1] & is_swing[1:] & is_even

    centre = midi.copy()
    for first, last in np.flatnonzero(np.diff(continues, prepend=False, append=False)).reshape(-1, 2):
        if last - first + 1 >= _FEWEST_SWINGS:
            run = turns[first : last + 2]
            span = np.arange(run[0], run[-1] + 1)
            centre[span] = np.interp(span, (run[:-1] + run[1:]) / 2, (smooth[run[:-1]] + smooth[run[1:]]) / 2)
    return centre
