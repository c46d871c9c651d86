"""Random melodies, and the pitch and loudness with which a player renders them."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from pitchlab.data.synthetic.synthesis import log_uniform, smooth, wander, weighted_index

_SCALES = ((0, 2, 4, 5, 7, 9, 11), (0, 2, 4, 5, 7, 9, 11), (0, 3, 5, 6, 7, 10), tuple(range(12)))
_LONGEST_NOTE_SECONDS = 1.8


@dataclass(frozen=True)
class Manner:
    """How a kind of player plays. A pair is the range from which each performance draws its own value."""

    notes_per_second: tuple[float, float]
    slurred_share: float
    repeated_share: float
    """Of the figures, those that stay on one key."""
    glide_seconds: tuple[float, float]
    """How long the pitch takes from one note to the next."""
    scoop_share: float
    vibrato_semitones: tuple[float, float]
    drift_semitones: tuple[float, float]


@dataclass(frozen=True)
class Score:
    """Arrays of shape `(notes,)`. Times are in seconds."""

    onsets: np.ndarray
    offsets: np.ndarray
    midi: np.ndarray
    slurred: np.ndarray
    """True where a note follows from the one before with no new attack."""

    def __len__(self) -> int:
        return len(self.onsets)

    @property
    def gaps(self) -> np.ndarray:
        """The rest before each note."""
        return self.onsets - np.append(-1, self.offsets[:-1])

    def note_at(self, time: np.ndarray) -> np.ndarray:
        """The note that each time belongs to. A rest is shared between its neighbours."""
        return np.searchsorted((self.onsets - np.minimum(0.3 * self.gaps, 0.15))[1:], time, side="right")


def _draw_figure(rng: np.random.Generator, repeated_share: float) -> tuple[np.ndarray, np.ndarray]:
    """The steps along the scale, and the lengths in pulses, of a few notes that belong together."""
    count, direction = int(rng.integers(2, 11)), rng.choice((-1, 1))
    even = np.ones(count) * rng.choice((1, 1, 1, 2))
    if rng.random() < repeated_share:
        return np.append(rng.integers(-3, 4), np.zeros(count - 1)), even
    kind = weighted_index(rng, (3, 1.5, 0.5, 4, 1.5))
    if kind == 0:  # a run
        return direction * np.cumprod(np.where(rng.random(count) < 0.2, -1, 1)), even
    if kind == 1:  # an arpeggio, or octaves
        return direction * rng.choice((2, 2, 2, 3, -2, -4, 7, -7), count), even
    if kind == 2:  # a trill
        return direction * (-1) ** np.arange(count), np.ones(count)
    if kind == 3:  # a tune, with the odd grace note
        return np.round(rng.normal(0, 1.9, count)), rng.choice((0.4, 1, 1, 1, 1, 1.5, 2, 2, 3, 4), count)
    return np.round(rng.normal(0, 2.5, 1)), rng.uniform(3, 12, 1)  # a held note


def draw_score(rng: np.random.Generator, manner: Manner, seconds: float, midi_range: tuple[float, float]) -> Score:
    """At least one note, and all of them within `seconds`."""
    lowest, highest = midi_range
    keys = (rng.uniform(0, 12) + np.add.outer(12 * np.arange(10), _SCALES[rng.integers(len(_SCALES))])).ravel()
    keys = keys[(keys > lowest - 3) & (keys < highest + 3)]
    degree, pulse_seconds = int(rng.integers(len(keys))), 1 / log_uniform(rng, *manner.notes_per_second)
    slurred_share, swing = rng.uniform(0, 2 * manner.slurred_share), rng.choice((0, 0, 0.25))
    rows: list[tuple[float, float, float, bool]] = []
    now = rng.choice((0, rng.uniform(0, 0.4), rng.uniform(0, 1.5)))
    while now < seconds:
        steps, pulses = _draw_figure(rng, manner.repeated_share)
        slur_chance = rng.choice((0.6, 1)) if rng.random() < slurred_share else 0
        held_share = rng.uniform(0.35, 0.9) if not slur_chance and rng.random() < 0.3 else 1
        for index, (step, length) in enumerate(zip(steps.astype(int), pulses, strict=True)):
            degree = int(np.clip(degree + (step if 0 <= degree + step < len(keys) else -step), 0, len(keys) - 1))
            # A low note needs a few periods to have a pitch.
            shortest = max(np.interp(keys[degree], (28, 50), (0.1, 0.055)), 0.9 / manner.notes_per_second[1])
            slot = pulse_seconds * length * (1 + swing * (-1) ** index) * np.exp(rng.normal(0, 0.1))
            slot = float(np.clip(slot, shortest, _LONGEST_NOTE_SECONDS))
            can_slur = bool(rows) and rows[-1][1] == now and rows[-1][2] != keys[degree]
            held = max(slot * held_share, shortest)
            rows.append((now, now + held, keys[degree], can_slur and rng.random() < slur_chance))
            now += slot
        if rng.random() < 0.3:
            now += log_uniform(rng, 0.08, 1.2)
    onsets, offsets, midi, slurred = np.array([row for row in rows if row[0] < seconds - 0.08]).T
    intonation = rng.normal(0, min(manner.drift_semitones[1], 0.15) * rng.random(), len(midi))
    return Score(onsets, np.minimum(offsets, seconds), midi + intonation, slurred > 0)


def _ease(share: np.ndarray) -> np.ndarray:
    return 0.5 - 0.5 * np.cos(np.pi * np.clip(share, 0, 1))


def pitch_line(
    rng: np.random.Generator, manner: Manner, score: Score, time: np.ndarray, lead_seconds: np.ndarray | float = 0.0
) -> np.ndarray:
    """The played pitch as MIDI numbers, with its glides, scoops, falls, vibrato and drift.

    A glide is centred `lead_seconds` before its note's onset.
    """
    count, note = len(score), score.note_at(time)
    lengths = score.offsets - score.onsets
    line = score.midi[note]
    glides = log_uniform(rng, *manner.glide_seconds) * np.exp(rng.normal(0, 0.4, count))
    glides *= np.maximum(np.abs(np.diff(score.midi, prepend=0)) / 3, 1) ** 0.4
    glides[rng.random(count) < 0.03] = rng.uniform(0.05, 0.15)  # a slide
    overshoots = rng.uniform(0, 0.25, count) * (glides > 0.06) * (rng.random(count) < 0.5)
    centres = score.onsets - lead_seconds
    for index in np.flatnonzero(score.gaps < 0.02):
        glide = min(glides[index], 0.7 * lengths[index - 1], 0.7 * lengths[index])
        share = (time - centres[index]) / glide + 0.5
        shape = _ease(share) + overshoots[index] * np.exp(-4 * (share - 1.25) ** 2)
        line += (score.midi[index] - score.midi[index - 1]) * (shape - (note >= index))

    age, left = time - score.onsets[note], score.offsets[note] - time
    for distance, rest in ((age, score.gaps), (left, np.append(score.gaps[1:], 1))):
        # Between joined notes the glide does most of this work.
        chance = rng.uniform(0, 2 * manner.scoop_share) * np.where(rest < 0.02, 0.25, 1)
        semitones = np.exp(rng.uniform(np.log(0.3), np.log(3.5), count)) * rng.choice((-1, -1, -1, 0.7), count)
        semitones *= (rng.random(count) < chance) * np.minimum(lengths / 0.3, 1) * np.where(rest < 0.02, 0.5, 1)
        seconds = np.minimum(0.04 + rng.exponential(0.15, count), 0.4 * lengths)
        share = np.clip(distance / seconds[note], 0, 1)
        line += smooth(semitones[note] * (1 - _ease(share) if rng.random() < 0.5 else (1 - share) ** 2), 5)

    cycles = rng.uniform(4, 7.5) * time + rng.uniform(0, 0.25) * wander(rng, time, 0.4)
    depth = log_uniform(rng, *manner.vibrato_semitones) * np.clip(
        1 + rng.uniform(0, 0.4) * wander(rng, time, 0.4), 0, 2
    )
    depth *= smooth(np.clip(lengths[note] / 0.25 - 0.6, 0, 1) * _ease(age / log_uniform(rng, 0.02, 0.6)), 15)
    drift = log_uniform(rng, *manner.drift_semitones) * (wander(rng, time, 0.25) + 0.5 * wander(rng, time, 0.07))
    return line + depth * np.sin(2 * np.pi * cycles) + drift


def note_gains(rng: np.random.Generator, score: Score) -> np.ndarray:
    """Each note's amplitude: accents, slow changes of dynamics, and now and then a much softer passage."""
    level_db = rng.uniform(0.5, 3.5) * rng.standard_normal(len(score)) + 3 * wander(rng, score.onsets, 1.5)
    if rng.random() < 0.12:
        starts_passage = ~score.slurred & (rng.random(len(score)) < 0.15 + (score.gaps > 0.2))
        level_db -= rng.uniform(8, 30) * (np.cumsum(starts_passage) // 2 % 2)
    return 10 ** (level_db / 20)


def breath_line(rng: np.random.Generator, score: Score, time: np.ndarray) -> np.ndarray:
    """The amplitude of a blown or bowed line."""
    count, lengths, joined = len(score), score.offsets - score.onsets, score.gaps < 0.02
    spread = np.exp(rng.normal(0, 0.4, (3, count)))
    rises = np.minimum(log_uniform(rng, 0.002, 0.035) * spread[0] * np.where(joined, 0.6, 1), lengths / 12)
    falls = np.minimum(log_uniform(rng, 0.002, 0.025) * spread[1], lengths / 12)
    # The tongue or the change of bow stops the sound a little before the next note.
    stops = np.minimum(log_uniform(rng, 0.012, 0.05) * spread[2], 0.3 * np.roll(lengths, 1)) * joined * ~score.slurred
    ends = score.offsets - np.append(stops[1:], 0)
    rising = expit((time - score.onsets[:, None]) / rises[:, None] - 1.5)
    gate = (rising * expit((ends[:, None] - time) / falls[:, None])).max(axis=0)

    tongued_db = log_uniform(rng, 7, 40) * np.exp(rng.normal(0, 0.25, count))
    dips_db = np.where(score.slurred, rng.uniform(0, 3) * rng.exponential(1, count), tongued_db)
    floors = np.where(joined, 10 ** (-dips_db / 20), 0)
    after_middle = np.searchsorted(score.onsets + lengths / 2, time)
    floor = np.append(floors, 0)[after_middle]

    note = score.note_at(time)
    through = np.clip((time - score.onsets[note]) / lengths[note], 0, 1) - 0.5
    swell_db = (rng.normal(-1, 5, count) * np.minimum(lengths, 1))[note] * through
    swell_db += log_uniform(rng, 0.1, 1.5) * wander(rng, time, log_uniform(rng, 0.06, 0.3))
    # A tone may falter before it speaks, a bow may start from nothing, and a flute's vibrato is mostly in its level.
    settling = np.exp(-np.abs(time - score.onsets[note]) / 0.12) * np.minimum(lengths / 0.5, 1)[note]
    swell_db -= rng.uniform(0, 5) * settling * np.abs(wander(rng, time, 0.05))
    if rng.random() < 0.3:
        growing = 1 - _ease((time - score.onsets[note]) / (rng.uniform(0.1, 0.5, count) * lengths)[note])
        swell_db -= (rng.uniform(0, 20, count) * ~score.slurred * np.minimum(lengths / 0.4, 1))[note] * growing
    if rng.random() < 0.25:
        pulses = np.sin(2 * np.pi * (rng.uniform(3.5, 6.5) * time + 0.25 * wander(rng, time, 0.3)))
        depth_db = rng.uniform(1, 4) * np.abs(1 + 0.6 * wander(rng, time, 0.3))
        swell_db += depth_db * pulses * np.clip(lengths / 0.2 - 1, 0, 1)[note]
    level_db = smooth(20 * np.log10(note_gains(rng, score))[note] + swell_db, 5)
    return (floor + (1 - floor) * gate) * 10 ** (level_db / 20)
