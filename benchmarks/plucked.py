"""Pitch F1 on phrases of a SoundFont's guitars and basses, beside SwiftF0. Give one that was not trained on.

The labels are model-labelled, as in training. SwiftF0 gets its best threshold, and all search 47 to 2000 Hz.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
from accuracy import INSTRUMENTS, print_row, swiftf0_at_its_best

from pitchlab import Tracker
from pitchlab.data.synthetic.note_bank import NoteBank, open_note_bank
from pitchlab.data.synthetic.phrases import generate_phrase
from pitchlab.evaluation.mixtures import Mixture
from pitchlab.units import db_to_amplitude

SAMPLE_RATE, SECONDS, PHRASES_PER_INSTRUMENT = 16_000, 5, 3
SNR_DB = {"white noise at 40 dB": 40, "at 0 dB": 0}
# General MIDI's programs, counted from 0.
PROGRAMS = {"Guitars": range(24, 32), "Basses": range(32, 40)}
LOWEST_NOTE_HZ = 1.1 * INSTRUMENTS.fmin  # a phrase may play a note 1.5 semitones lower


def phrases(bank: NoteBank, programs: range, snr_db: float) -> list[Mixture]:
    rng, clips = np.random.default_rng(0), []
    for instrument in sorted(bank.instruments):
        if not any(f" 0:{program} " in instrument for program in programs):
            continue
        notes = [note for note in bank.notes if note.instrument == instrument and note.pitch_hz > LOWEST_NOTE_HZ]
        for _ in range(PHRASES_PER_INSTRUMENT):
            samples, labels = generate_phrase(rng, notes, bank.sample_rate, SECONDS * SAMPLE_RATE, SAMPLE_RATE)
            noise = rng.standard_normal(len(samples), dtype=np.float32) * samples.std() / db_to_amplitude(snr_db)
            clips.append(Mixture(samples + noise, SAMPLE_RATE, labels))
    return clips


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("soundfont", type=Path, help="with General MIDI's programs")
    parser.add_argument("models", nargs="*", default=["comb", "comb-large"])
    options = parser.parse_args()
    bank = open_note_bank(options.soundfont, SAMPLE_RATE)
    for family, programs in PROGRAMS.items():
        test_set = replace(INSTRUMENTS, name=family, corpora=[family], conditions=list(SNR_DB))
        cells = [phrases(bank, programs, snr_db) for snr_db in SNR_DB.values()]
        print(f"\n| {family}, pitch F1 | mean | " + " | ".join(SNR_DB) + " |\n|---|---|---|---|")
        for model in options.models:
            print_row(model, test_set.mean_f1(test_set.tracked(Tracker(model, threads=1), cells)))
        threshold, f1 = swiftf0_at_its_best(test_set, cells)
        print_row(f"SwiftF0, threshold {threshold:.2f}", f1)


if __name__ == "__main__":
    main()
