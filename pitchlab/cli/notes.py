"""`pitchlab notes`."""

import argparse
import sys
import threading
import warnings
from pathlib import Path

from pitchlab.cli.output_option import check_output
from pitchlab.cli.parser import CommandParser
from pitchlab.errors import PitchlabError, PitchlabWarning
from pitchlab.installation import needing_packages
from pitchlab.pretrained import DEFAULT_MODEL

_PLOTTING = threading.Lock()  # Matplotlib is not safe across threads.


def _parser(command: str) -> CommandParser:
    parser = CommandParser(command)
    add = parser.add_argument
    add("audio", nargs="+", metavar="AUDIO_OR_DIR", help="files, or folders to search through")
    add("-m", "--model", default=DEFAULT_MODEL, metavar="NAME|FILE", help="see 'pitchlab models' (default: comb)")
    add("-o", "--output", metavar="DIR|-", help="a folder for the results, or - to print (default: beside the audio)")
    add("-f", "--format", choices=("midi", "csv", "json"), default="midi", type=str.lower, help="(default: midi)")
    add("--pitch-bends", action="store_true", help="let MIDI's pitch wheel follow the contour")
    add("--fmin", type=float, metavar="HZ", help="the lowest pitch to search for")
    add("--fmax", type=float, metavar="HZ", help="the highest pitch to search for")
    add("--channel", type=int, metavar="N", help="use one channel, counted from 0 (default: mix them all)")
    add("--threads", type=int, metavar="N", help="cores to use (default: all)")
    add("--device", metavar="NAME", help="where the network runs, such as cuda or cuda:1 (default: cpu)")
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


def _write_notes(options: argparse.Namespace) -> int:
    from pitchlab.cli.track_runs import run_jobs, say
    from pitchlab.tracking.notes import notes_from_track
    from pitchlab.tracking.notes.formats import NOTE_SUFFIXES, encode_notes
    from pitchlab.tracking.notes.transcription import rereadable
    from pitchlab.tracking.outputs import Job, plan, save_result
    from pitchlab.tracking.tracker import Tracker, thread_count
    from pitchlab.units import DEFAULT_HOP_SECONDS

    if options.plot:
        with needing_packages("--plot", extras_suffice=True):
            from pitchlab.tracking.notes.plot import notes_figure
            from pitchlab.tracking.plot import png_bytes

    folder = None if options.output in (None, "-") else Path(options.output)
    jobs, errors = plan([Path(name) for name in options.audio], folder)
    if options.output == "-" and len(jobs) > 1:
        raise PitchlabError(f"--output - prints one result, but there are {len(jobs)} files. Give it a folder.")
    cores = thread_count(options.threads)
    workers = max(min(cores, len(jobs)), 1)
    tracker = Tracker(options.model, cores // workers, options.device)
    settings = tracker.settings(DEFAULT_HOP_SECONDS, options.fmin, options.fmax)
    suffix = NOTE_SUFFIXES[options.format]

    def work(job: Job) -> None:
        if options.plot and job.audio.is_fifo():
            raise PitchlabError(f"{job.audio}: a pipe cannot be plotted. Save the audio, and give the file.")
        audio = rereadable(job.audio)
        track, _ = tracker.run(audio, None, settings, options.channel)
        notes = notes_from_track(track, audio, channel=options.channel)
        if not notes:
            say(f"pitchlab: warning: {job.audio}: no notes were found.")
        content = encode_notes(notes, options.format, options.pitch_bends)
        if options.output == "-":
            sys.stdout.buffer.write(content)
            sys.stdout.buffer.flush()
        else:
            save_result(job.target(suffix), content, job.audio)
        if options.plot:
            with _PLOTTING:
                picture = png_bytes(notes_figure(job.audio, track, notes, options.channel))
            save_result(job.target(".notes.png"), picture, job.audio)

    for error in errors:
        say(f"pitchlab: error: {error}")
    failures = run_jobs(work, jobs, workers)
    if len(jobs) == 1 and not failures and options.output != "-" and sys.stderr.isatty():
        say(f"Wrote {jobs[0].target(suffix)}")
    return 1 if errors or failures else 0


def main(command: str, arguments: list[str]) -> int:
    options = _parser(command).parse_intermixed_args(arguments)
    _check(options)
    from pitchlab.cli.track_runs import WarningPrinter

    with warnings.catch_warnings(action="always", category=PitchlabWarning):
        warnings.showwarning = WarningPrinter()
        return _write_notes(options)
