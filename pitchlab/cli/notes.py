"""`pitchlab notes`."""

import argparse
import sys
import warnings
from dataclasses import asdict

from pitchlab.cli.parser import CommandParser
from pitchlab.cli.recordings.tracking_options import add_tracking_options, check_output
from pitchlab.errors import PitchlabError, PitchlabWarning
from pitchlab.installation import needing_packages


def _parser(command: str) -> CommandParser:
    parser = CommandParser(command)
    add = parser.add_argument
    add("audio", nargs="*", metavar="AUDIO_OR_DIR", help="files, or folders to search through")
    add_tracking_options(parser)
    add("-f", "--format", choices=("midi", "csv", "json"), default="midi", type=str.lower, help="(default: midi)")
    add("--pitch-bends", action="store_true", help="let MIDI's pitch wheel follow the contour")
    add("--a4", type=float, default=440.0, metavar="HZ", help="the tuning that keys are named by (default: 440)")
    add("--tempo", type=float, metavar="BPM", help="the tempo that was played, for a sequencer's grid (default: 120)")
    add("--quantize", type=int, metavar="N", help="snap to this note value at --tempo, such as 16 for sixteenths")
    add("--min-length", type=float, default=0.04, metavar="SECONDS", help="leave out shorter notes (default: 0.04)")
    add("--sensitivity", type=float, default=0.5, metavar="0..1", help="higher finds more notes (default: 0.5)")
    add("--plot", action="store_true", help="also write STEM.notes.png, the notes over a spectrogram")
    return parser


def _check(options: argparse.Namespace) -> None:
    if "-" in options.audio:
        raise PitchlabError("notes need a whole recording, not standard input. Save the audio, and give the file.")
    if options.pitch_bends and options.format != "midi":
        raise PitchlabError(f"--pitch-bends is part of MIDI, not of --format {options.format}. Leave one of them out.")
    check_output(options.output, options.plot, (".mid", ".midi", ".csv", ".json"))
    if options.output == "-" and options.format == "midi" and sys.stdout.isatty():
        raise PitchlabError("MIDI is binary. Redirect it to a file, or print --format csv.")


def main(command: str, arguments: list[str]) -> int:
    options = _parser(command).parse_intermixed_args(arguments)
    _check(options)
    from pitchlab.cli.recordings.file_tracker import TrackedFile
    from pitchlab.cli.recordings.result_files import Result, write_results
    from pitchlab.tracking.notes.features import HOP_SECONDS
    from pitchlab.tracking.notes.formats import NOTE_SUFFIXES, encode_notes
    from pitchlab.tracking.notes.options import NoteOptions
    from pitchlab.tracking.notes.transcription import notes_from_track

    asked = NoteOptions(options.a4, options.tempo, options.quantize, options.min_length, options.sensitivity)
    if options.plot:
        with needing_packages("--plot", extras_suffice=True):
            from pitchlab.tracking.notes.plot import notes_figure

    def analyse(file: TrackedFile) -> Result:
        notes = notes_from_track(file.track, file.audio, channel=file.channel, **asdict(asked))
        if not notes:
            warnings.warn(f"{file.path}: no notes were found.", PitchlabWarning, stacklevel=1)
        content = encode_notes(notes, options.format, options.pitch_bends, asked.tempo)
        return content, lambda: notes_figure(file.path, file.track, notes, file.channel)

    options.hop, options.reads_twice = HOP_SECONDS, True
    return write_results(options, analyse, NOTE_SUFFIXES[options.format], ".notes.png")
