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
from pitchlab.tracking.notes.envelope import HOP_SECONDS, Envelope, measure_envelope
from pitchlab.tracking.notes.grid import on_grid
from pitchlab.tracking.notes.grouping import group_segments
from pitchlab.tracking.notes.note import Note, tuning_semitones
from pitchlab.tracking.notes.options import NoteOptions
from pitchlab.tracking.notes.segmentation import Segment, find_segments, gather_evidence
from pitchlab.tracking.notes.trimming import trim_segments
from pitchlab.units import hz_to_midi, midi_to_hz

_LONGEST_WEIGHT_FRAMES = 50
# Frames further than this from their note are the tracker's errors, or belong to the note before.
_WIDEST_BEND_SEMITONES = 5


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

    Returns:
        The notes in order. They do not overlap.

    Raises:
        PitchlabError: If the audio or the model cannot be read, or an option is out of range.

    Example:
        >>> [note.name for note in pitchlab.notes("scale.wav")]
        ['C4', 'D4', 'E4']
    """
    options = NoteOptions(a4, tempo, quantize)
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
    with open_source(audio, sample_rate) as source:
        envelope = measure_envelope(source.mono_blocks(channel), source.sample_rate)
    seconds = len(envelope.level_db) * HOP_SECONDS
    if abs(track.time[-1] - seconds) > 0.1 + np.diff(track.time).max(initial=0):
        raise PitchlabError(
            f"the track ends at {track.time[-1]:.2f} s and the audio at {seconds:.2f} s. Give the track of this audio."
        )
    track = track.at(np.arange(len(envelope.level_db)) * HOP_SECONDS)
    if not track.voiced.any():
        return []
    evidence = gather_evidence(track, envelope)
    segments = trim_segments(group_segments(find_segments(evidence), evidence), evidence)
    if not segments:
        return []
    weights = np.minimum([segment.frames for segment in segments], _LONGEST_WEIGHT_FRAMES)
    reference = float(hz_to_midi(asked.a4)) - 69
    tuning = tuning_semitones(np.array([segment.midi for segment in segments]) - reference, weights)
    return on_grid([_note(segment, reference, tuning, track, envelope) for segment in segments], asked)


def _note(segment: Segment, reference: float, tuning: float, track: Track, envelope: Envelope) -> Note:
    key = min(max(round(segment.midi - reference - tuning), 0), 127)
    frames = np.arange(segment.start, segment.stop)
    voiced = frames[track.voiced[frames] & (track.frequency[frames] > 0)]
    semitones = hz_to_midi(track.frequency[voiced]) - reference - key
    is_near = np.abs(semitones) <= _WIDEST_BEND_SEMITONES
    return Note(
        onset=round(segment.start * HOP_SECONDS, 2),
        offset=round(min(segment.stop, len(track) - 1) * HOP_SECONDS, 2),
        frequency=float(midi_to_hz(segment.midi)),
        midi=key,
        cents=100 * (segment.midi - reference - key),
        level_db=float(envelope.level_db[frames].max()),
        bends=tuple(zip(track.time[voiced[is_near]].tolist(), (100 * semitones[is_near]).tolist(), strict=True)),
    )
