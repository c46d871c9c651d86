"""Scores performed by sampled instruments, built-in instruments and built-in voices, so that every note is known."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import maximum_filter1d

from pitchlab.data.synthetic import synthesis, voices
from pitchlab.data.synthetic.sampled_notes import SampledNote
from pitchlab.data.synthetic.scores import Manner, Score, breath_line, draw_score, note_gains, pitch_line
from pitchlab.data.synthetic.synthesis import log_uniform, smooth, wander
from pitchlab.units import LABEL_HOP_SECONDS, db_to_amplitude, hz_to_midi, midi_to_hz

_BLOWN = Manner((1.1, 16), 0.5, 0.12, (0.008, 0.06), 0.15, (0.02, 0.5), (0.01, 0.12))
_PLUCKED = Manner((2, 14), 0.15, 0.35, (0.008, 0.05), 0.08, (0.001, 0.2), (0.002, 0.04))
_SUNG = Manner((1.3, 7), 0.4, 0.14, (0.06, 0.24), 0.5, (0.05, 1.3), (0.05, 0.28))
# A note is heard from where it comes this near to its early peak, until it has died away by this much.
_HEARD_DB, _DIED_DB = -14, -32
_EARLY_SECONDS = 0.4
_SHORTEST_JOINED_SAMPLE_SECONDS = 1.2


@dataclass(frozen=True)
class Performance:
    """A melody as sound, with what was played on the grid of `synthesis.control_times`."""

    samples: np.ndarray
    score: Score
    note: np.ndarray
    """`(control frames,)`: the note that is being played."""
    midi: np.ndarray
    """`(control frames,)`: the played pitch."""
    powers: np.ndarray
    """`(notes, control frames)`: the power of each note's pitched sound, which may ring on under later notes."""


def _solo_powers(score: Score, time: np.ndarray, gain: np.ndarray) -> np.ndarray:
    return (score.note_at(time) == np.arange(len(score))[:, None]) * gain**2


def _as_heard(score: Score, time: np.ndarray, powers: np.ndarray) -> Score:
    """The score, with each note starting once its swell is heard, and ending if it has died away."""
    age = time - score.onsets[:, None]
    # The power of a low note ripples with its period.
    powers = maximum_filter1d(powers, 3, axis=1)
    early = powers * ((age >= 0) & (age < _EARLY_SECONDS))
    is_heard = early >= early.max(axis=1, keepdims=True) * db_to_amplitude(_HEARD_DB) ** 2
    onsets = np.clip(time[is_heard.argmax(axis=1)], score.onsets, np.maximum(score.offsets - 0.05, score.onsets))
    is_audible = powers > powers.max(axis=1, keepdims=True) * db_to_amplitude(_DIED_DB) ** 2
    offsets = np.clip((is_audible * time).max(axis=1), onsets + 0.04, score.offsets)
    return replace(score, onsets=np.where(score.slurred, score.onsets, onsets), offsets=offsets)


def _finger_leads(rng: np.random.Generator, score: Score) -> np.ndarray:
    """The fingers move to a note a little before it is heard, and earlier still if it has an attack of its own."""
    before_seconds = np.roll(score.offsets - score.onsets, 1)
    early = rng.random() * rng.random(len(score)) * np.minimum(0.25 * before_seconds, 0.1)
    return 0.005 + early * np.where(score.slurred, 0.2, 1)


def _at_samples(values: np.ndarray, sample_count: int, sample_rate: int) -> np.ndarray:
    return np.interp(np.arange(sample_count) / (sample_rate * LABEL_HOP_SECONDS), np.arange(len(values)), values)


def _playing_noise(
    rng: np.random.Generator, score: Score, time: np.ndarray, gain: np.ndarray, sample_count: int, sample_rate: int
) -> np.ndarray:
    """Breath or bow throughout, the chiff or click of each attack, and keys and frets at other times too."""
    note = score.note_at(time)
    since = time - score.onsets[note] + rng.uniform(0, 0.015)
    bursts = log_uniform(rng, 0.003, 0.3) * rng.exponential(1, len(score)) * np.where(score.slurred, 0.3, 1)
    clicks = bursts[note] * (since >= 0) * np.exp(-np.abs(since) / log_uniform(rng, 0.004, 0.03))
    knocks = (rng.random(len(time)) < rng.uniform(0, 0.004)) * log_uniform(rng, 0.01, 0.3)
    nearby_gain = np.maximum(np.roll(gain, -6), gain)
    noise_gain = log_uniform(rng, 0.001, 0.06) * gain + clicks * nearby_gain + smooth(knocks, 3) * gain.mean()
    octaves = np.log2((synthesis.noise_frequencies_hz(sample_rate) + 30) / log_uniform(rng, 200, 4000))
    spectra = np.broadcast_to(1 / (1 + octaves**2), (len(time[::2]), len(octaves)))
    return synthesis.render_noise(rng, spectra, noise_gain, sample_count, sample_rate)


def play_built_in(rng: np.random.Generator, seconds: float, sample_rate: int) -> Performance:
    """A wind or a string whose phase never breaks, and whose tone grows brighter as it grows louder."""
    time, sample_count = synthesis.control_times(seconds), round(seconds * sample_rate)
    plucked = rng.random() < 0.2
    manner, lowest = (_PLUCKED, rng.uniform(30, 55)) if plucked else (_BLOWN, rng.uniform(38, 76))
    score = draw_score(rng, manner, seconds, (lowest, lowest + 20))
    midi = pitch_line(rng, manner, score, time, _finger_leads(rng, score))
    gain, note = breath_line(rng, score, time), score.note_at(time)
    if plucked:
        struck = np.maximum.accumulate(np.where(score.slurred, 0, score.onsets))
        gain *= np.exp(-np.maximum(time - struck[note], 0) / log_uniform(rng, 0.25, 2))
    f0_hz = midi_to_hz(midi)

    number = np.arange(1, min(int(sample_rate / 2 / f0_hz.min()), 40) + 1, dtype=np.float32)
    is_lively = rng.random() < 0.85  # else a synthesizer's fixed waveform
    loudness = np.log(np.clip(gain / np.percentile(gain, 90), 0.03, 1.5))[::2, None]
    slope = rng.uniform(0.4, 2.8) - is_lively * rng.uniform(0, 0.6) * loudness
    # Each key has a tone of its own, and each partial its own flutter.
    of_keys = rng.standard_normal((128, len(number)))[np.round(score.midi).astype(int)][note[::2]]
    flutter = np.stack([wander(rng, time[::2], 0.12) for _ in range(4)], axis=1)
    flutter[:, 0] = 2 * np.sin(2 * np.pi * (rng.uniform(4, 7) * time[::2] + 0.2 * flutter[:, 0]))
    colour = rng.uniform(0, 0.6) * of_keys + log_uniform(rng, 0.01, 0.15) * flutter @ rng.normal(size=(4, len(number)))
    harmonics = np.exp((is_lively * colour - slope * np.log(number)).astype(np.float32))
    if lowest > 58 and rng.random() < 0.5:
        harmonics[:, 1:] *= log_uniform(rng, 0.05, 0.7)  # a flute
    elif rng.random() < 0.15:
        harmonics[:, 1::2] *= log_uniform(rng, 0.02, 0.3)  # a stopped pipe
    gain *= np.exp(is_lively * log_uniform(rng, 0.005, 0.3) * np.interp(time, time[::2], flutter[:, 0]))
    phases = np.exp(2j * np.pi * rng.random(len(number)) * rng.integers(2)).astype(np.complex64)
    samples = synthesis.render_harmonics(f0_hz, gain, harmonics * phases, sample_count, sample_rate)
    if is_lively:
        samples += _playing_noise(rng, score, time, gain, sample_count, sample_rate)
    powers = _solo_powers(score, time, gain)
    return Performance(samples, _as_heard(score, time, powers), note, midi, powers)


def sing(rng: np.random.Generator, seconds: float, sample_rate: int) -> Performance:
    """A built-in voice. Each note that is not slurred has a syllable, and starts with its vowel."""
    time, lowest = synthesis.control_times(seconds), rng.uniform(43, 66)
    score = draw_score(rng, _SUNG, seconds, (lowest, lowest + 12))
    mouth, consonant_seconds = voices.pronounce(rng, score, time)
    # The pitch moves during a consonant, and sags in a voiced one.
    leads = consonant_seconds * rng.uniform(0, 1, len(score)) + ~score.slurred * rng.normal(-0.01, 0.02, len(score))
    midi = pitch_line(rng, _SUNG, score, time, leads)
    voiced = mouth.voice_gain > 0
    note = score.note_at(time + 0.1)
    midi -= smooth((rng.uniform(0, 0.8) * rng.exponential(1, len(score)))[note] * (mouth.muffling + ~voiced), 13)
    midi += rng.uniform(0, 2) * (1 - smooth(voiced.astype(float), 11)) * wander(rng, time, 0.08)
    jitter = log_uniform(rng, 0.01, 0.1) * rng.standard_normal(len(time))
    centre_hz, sample_count = float(midi_to_hz(lowest + 6)), round(seconds * sample_rate)
    samples, gain = voices.render_voice(rng, mouth, midi_to_hz(midi + jitter), centre_hz, sample_count, sample_rate)
    offsets = np.minimum(score.offsets, np.append((score.onsets - consonant_seconds)[1:], np.inf))
    return Performance(
        samples, replace(score, offsets=offsets), score.note_at(time), midi, _solo_powers(score, time, gain)
    )


def is_plucked(notes: Sequence[SampledNote]) -> bool:
    """True of an instrument whose notes mostly die away."""
    return bool(np.mean([note.dies_away for note in notes]) > 0.5)


def _heard_seconds(note: SampledNote, within_seconds: float, sample_rate: int) -> float:
    """When the attack is first heard."""
    magnitude = np.abs(note.samples[: round(min(within_seconds, _EARLY_SECONDS) * sample_rate)])
    return int(np.argmax(magnitude > magnitude.max() * db_to_amplitude(_HEARD_DB))) / sample_rate


def _draw_range(rng: np.random.Generator, pitches: np.ndarray) -> tuple[float, float]:
    lowest, highest = np.clip((pitches.min(), pitches.max()), 29, 94)
    if highest < 72 and rng.random() < 0.6:  # a bass spends most of its time low down
        highest = min(highest, lowest + 18)
    return lowest, highest


def _draw_strokes(rng: np.random.Generator, score: Score, plucked: bool) -> list[np.ndarray]:
    """The notes that share one reading of a sample. It may go on through slurs, as a string does under the fingers."""
    goes_on = score.slurred & (np.abs(np.diff(score.midi, prepend=0)) < 4.5) & (plucked or rng.random() < 0.4)
    goes_on &= np.diff(score.onsets // 0.7, prepend=0) == 0  # before the sample runs out
    return np.split(np.arange(len(score)), np.flatnonzero(~goes_on)[1:])


def _read_sample(
    note: SampledNote, skipped_seconds: float, midi: np.ndarray, envelope: np.ndarray, sample_rate: int
) -> tuple[np.ndarray, np.ndarray]:
    """The note's samples, at the speed that gives it the pitch `midi`; and its own sway about that, in semitones."""
    own_midi = hz_to_midi(note.pitch_hz)
    speed = 2 ** ((midi - own_midi) / 12)
    position_seconds = skipped_seconds + (np.cumsum(speed) - speed[0]) * LABEL_HOP_SECONDS
    envelope = envelope * np.clip((len(note.samples) / sample_rate - position_seconds) / 0.05, 0, 1)
    sample_count = len(midi) * round(sample_rate * LABEL_HOP_SECONDS)
    positions = _at_samples(position_seconds * sample_rate, sample_count, sample_rate)
    sound = np.interp(positions, np.arange(len(note.samples)), note.samples)
    contour_hz = np.where(note.labels.f0_hz, note.labels.f0_hz, note.pitch_hz)
    sway = hz_to_midi(np.interp(position_seconds, note.labels.time, contour_hz)) - own_midi
    return sound * _at_samples(envelope, sample_count, sample_rate), sway


def play_samples(
    rng: np.random.Generator, notes: Sequence[SampledNote], seconds: float, sample_rate: int
) -> Performance:
    """An instrument's recorded `notes`, each with its own attack, or else their middles joined into one breath."""
    time, sample_count = synthesis.control_times(seconds), round(seconds * sample_rate)
    plucked = is_plucked(notes)
    long_notes = [note for note in notes if len(note.samples) > _SHORTEST_JOINED_SAMPLE_SECONDS * sample_rate]
    joined = not plucked and len(long_notes) > len(notes) / 3 and rng.random() < 0.65
    notes, manner = long_notes if joined else notes, _PLUCKED if plucked else _BLOWN
    pitches = hz_to_midi([note.pitch_hz for note in notes])
    score = draw_score(rng, manner, seconds, _draw_range(rng, pitches))
    line, note_of = pitch_line(rng, manner, score, time, _finger_leads(rng, score)), score.note_at(time)
    gains, breath = note_gains(rng, score), breath_line(rng, score, time)
    strokes = _draw_strokes(rng, score, plucked)

    is_damped = not plucked or rng.random() < 0.75
    release_seconds = log_uniform(rng, 0.004, 0.04) if is_damped else log_uniform(rng, 0.04, 0.3)
    # The finger or the tongue stops a note before the next one starts.
    stop_seconds = log_uniform(rng, 0.01, 0.06) * (rng.random() < 0.6)
    fade_seconds = log_uniform(rng, 0.008, 0.04)
    choice_semitones = rng.choice((0.01, 2))  # a repeated key gets the same sample, or any near one
    samples, midi, powers = np.zeros(sample_count), line.copy(), np.zeros((len(score), len(time)))
    hop = round(sample_rate * LABEL_HOP_SECONDS)
    for stroke in strokes:
        first, last = stroke[0], stroke[-1]
        note = notes[int(np.argmin(np.abs(pitches - score.midi[first]) + choice_semitones * rng.random(len(notes))))]
        owned = np.flatnonzero((note_of >= first) & (note_of <= last))
        if joined:
            start, stop = time[owned[0]] - fade_seconds / 2, time[owned[-1]] + fade_seconds / 2 + LABEL_HOP_SECONDS
            envelope = np.sqrt(np.clip(np.minimum(time - start, stop - time) / fade_seconds, 0, 1)) * breath
        else:
            onset, offset = score.onsets[first], score.offsets[last]
            is_repeated = last + 1 < len(score) and abs(score.midi[last + 1] - score.midi[last]) < 0.5
            offset -= min(max(stop_seconds, 0.03 * (is_repeated and not plucked)), 0.3 * (offset - score.onsets[last]))
            start, stop = onset - _heard_seconds(note, offset - onset, sample_rate), offset + 6 * release_seconds
            envelope = gains[first] * np.exp(-np.maximum(time - offset, 0) / release_seconds)
        frames = np.flatnonzero((time >= start - LABEL_HOP_SECONDS / 2) & (time <= stop))
        held = frames.clip(owned[0], owned[-1])  # what rings on keeps its pitch
        skipped_seconds = rng.uniform(0.15, 0.35) if joined else 0
        sound, sway = _read_sample(note, skipped_seconds, line[held], envelope[frames], sample_rate)
        target = samples[frames[0] * hop :][: len(sound)]
        target += sound[: len(target)]
        powers[note_of[held], frames] = (sound.reshape(-1, hop) ** 2).mean(axis=1)
        midi[frames] += sway * (frames == held)

    if rng.random() < 0.6:
        level = np.sqrt(smooth(powers.sum(axis=0), 7))
        samples += _playing_noise(rng, score, time, level * (0.3 if plucked else 1), sample_count, sample_rate)
    return Performance(samples.astype(np.float32), _as_heard(score, time, powers), note_of, midi, powers)
