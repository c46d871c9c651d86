"""Pitch F1 on phrases of a SoundFont's guitars and basses, beside SwiftF0. Give one that was not trained on.

The labels are model-labelled, as in training. Voicing thresholds are cross-validated over the instruments.
"""

import argparse
from pathlib import Path

import numpy as np
import soundfile
from accuracy import COMBS, print_comparison

from pitchlab.data.labels.corrections import corrected_csv
from pitchlab.data.synthetic.note_bank import NoteBank, open_note_bank
from pitchlab.data.synthetic.phrases import generate_phrase
from pitchlab.evaluation.conditions import grid
from pitchlab.files import write_text

SAMPLE_RATE, SECONDS, PHRASES_PER_INSTRUMENT = 16_000, 5, 3
# General MIDI's programs, counted from 0.
PROGRAMS = {"guitars": range(24, 32), "basses": range(32, 40)}
LOWEST_NOTE_HZ = 52  # A phrase may play it 1.5 semitones lower, and SwiftF0 ends at 47 Hz.


def save_phrases(bank: NoteBank, program: int, folder: Path) -> None:
    rng = np.random.default_rng(program)
    notes = [note for note in bank.notes if f" 0:{program} " in note.instrument and note.pitch_hz > LOWEST_NOTE_HZ]
    for number in range(PHRASES_PER_INSTRUMENT if notes else 0):
        samples, labels = generate_phrase(rng, notes, bank.sample_rate, SECONDS * SAMPLE_RATE, SAMPLE_RATE)
        path = folder / f"program{program}_{number}.flac"
        write_text(path.with_suffix(".csv"), corrected_csv(labels))
        soundfile.write(path, samples / max(1, np.abs(samples).max()), SAMPLE_RATE)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("soundfont", type=Path, help="with General MIDI's programs")
    parser.add_argument("output", type=Path, help="for the phrases, the reports and the cache")
    parser.add_argument("--models", nargs="+", default=[*COMBS, "swiftf0"])
    options = parser.parse_args()
    bank = open_note_bank(options.soundfont, SAMPLE_RATE)
    for family, programs in PROGRAMS.items():
        phrases = options.output / "phrases" / family
        for program in programs:
            save_phrases(bank, program, phrases)
        print_comparison(options.models, [phrases], grid(["white"], [0]), options.output / family)


if __name__ == "__main__":
    main()
