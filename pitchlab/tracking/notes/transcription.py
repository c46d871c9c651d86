"""From audio and its contour to notes."""

import os
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from pitchlab.audio.reading import is_pipe, open_source
from pitchlab.contour import Track
from pitchlab.errors import PitchlabError
from pitchlab.pretrained import DEFAULT_MODEL
from pitchlab.tracking import tracker
from pitchlab.tracking.notes.decoder import Segment, find_segments
from pitchlab.tracking.notes.features import HOP_SECONDS, held_pitch, levels_db, measure_powers, note_features
from pitchlab.tracking.notes.grid import on_grid
from pitchlab.tracking.notes.network import run_network
from pitchlab.tracking.notes.note import Note, tuning_semitones
from pitchlab.tracking.notes.options import NoteOptions
from pitchlab.units import hz_to_midi, midi_to_hz

_LONGEST_WEIGHT_FRAMES = 50
# Frames further than this from their note are the tracker's errors, or belong to the note before.
_WIDEST_BEND_CENTS = 500


def notes(
    audio: Any,
    sample_rate: float | None = None,
    *,
    fmin: float | None = None,
    fmax: float | None = None,
    channel: int | None = None,
    model: str | os.PathLike[str] = DEFAULT_MODEL,
    a4: float = NoteOptions.a4,
    tempo: float | None = None,
    quantize: int | None = None,
    min_length: float = NoteOptions.min_length,
    sensitivity: float = NoteOptions.sensitivity,
) -> list[Note]:
    """The notes of a melody, sung or played one at a time.

    Args:
        audio: A path; or an array or tensor of samples, as for `pitchlab.track`.
        sample_rate: In Hz, for samples only.
        fmin: The lowest pitch to search for, in Hz.
        fmax: The highest.
        channel: The channel to use, counted from 0; by default all are mixed.
        model: A bundled name, an ONNX file or a checkpoint.
        a4: The pitch of A4 in Hz, from which keys and cents are counted.
        tempo: The quarter notes a minute that were played, which `write_notes` states in a MIDI file.
        quantize: Snap starts and ends to this note value at that tempo, such as 16 for sixteenths.
        min_length: Notes shorter than this, in seconds, are left out.
        sensitivity: From 0 to 1. Higher finds more soft and repeated notes, and splits more held ones.

    Returns:
        The notes in order. They do not overlap.

    Raises:
        PitchlabError: If the audio or the model cannot be read, or an option is out of range.

    Example:
        >>> " ".join(note.name for note in pitchlab.notes("scale.wav"))
        'C4 D4 E4'
    """
    options = NoteOptions(a4, tempo, quantize, min_length, sensitivity)
    audio = rereadable(audio)
    track = tracker.track(audio, sample_rate, HOP_SECONDS, fmin, fmax, channel=channel, model=model)
    return notes_from_track(track, audio, sample_rate, channel=channel, **asdict(options))


def rereadable(audio: Any) -> Any:
    """`audio`, or its whole content if it can be read only once: finding notes takes two passes."""
    if not is_pipe(audio):
        return audio
    return audio.read() if hasattr(audio, "read") else Path(audio).expanduser().read_bytes()


def notes_from_track(
    track: Track, audio: Any, sample_rate: float | None = None, *, channel: int | None = None, **options: Any
) -> list[Note]:
    """As `notes`, given the `track` of `audio` by any tracker and at any hop. `options` are those from `a4` on."""
    asked = NoteOptions(**options)
    if not track.voiced.any():
        return []
    # The audio's length is known only once it has been read, so the contour is first laid on a longer grid.
    track_seconds, slack_seconds = track.time[-1], 0.1 + np.diff(track.time).max(initial=0)
    times = np.arange(0, track_seconds + slack_seconds, HOP_SECONDS)
    midi, pitched = held_pitch(track.at(times))
    with open_source(audio, sample_rate) as source:
        powers = measure_powers(source.mono_blocks(channel), source.sample_rate, midi)
    frames = len(powers)
    if abs(track_seconds - (seconds := frames * HOP_SECONDS)) > slack_seconds:
        raise PitchlabError(
            f"the track ends at {track_seconds:.2f} s and the audio at {seconds:.2f} s. Give the track of this audio."
        )
    track, midi, pitched = track.at(times[:frames]), midi[:frames], pitched[:frames]
    activations = run_network(note_features(powers, track, midi, pitched))
    level_db = levels_db(powers)
    segments = find_segments(activations, midi, pitched, level_db, asked.sensitivity)
    shortest_frames = max(round(asked.min_length / HOP_SECONDS, 6), 1)
    if not (segments := [segment for segment in segments if segment.frames >= shortest_frames]):
        return []
    return on_grid(_named_notes(segments, track, level_db, asked.a4), asked)


def _named_notes(segments: list[Segment], track: Track, level_db: np.ndarray, a4: float) -> list[Note]:
    """Keys are counted from `a4`, allowing for the tuning of the whole recording."""
    reference = float(hz_to_midi(a4)) - 69
    weights = np.minimum([segment.frames for segment in segments], _LONGEST_WEIGHT_FRAMES)
    tuning = tuning_semitones(np.array([segment.midi for segment in segments]) - reference, weights)
    named = []
    for segment in segments:
        key = min(max(round(segment.midi - reference - tuning), 0), 127)
        frames = np.arange(segment.start, segment.stop)
        voiced = frames[track.voiced[frames] & (track.frequency[frames] > 0)]
        cents = 100 * (hz_to_midi(track.frequency[voiced]) - reference - key)
        is_near = np.abs(cents) <= _WIDEST_BEND_CENTS
        note = Note(
            onset=round(segment.start * HOP_SECONDS, 2),
            offset=round(segment.stop * HOP_SECONDS, 2),
            frequency=float(midi_to_hz(segment.midi)),
            midi=key,
            cents=100 * (segment.midi - reference - key),
            level_db=float(level_db[frames].max()),
            bends=tuple(zip(track.time[voiced[is_near]].tolist(), cents[is_near].tolist(), strict=True)),
        )
        named.append(note)
    return named
