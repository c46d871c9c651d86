"""`pitchlab measure`: a table of pitch by file, speaker or labelled interval."""

import sys
from argparse import Namespace
from pathlib import Path

from pitchlab.cli.parser import CommandParser
from pitchlab.cli.recordings.file_runs import FileRun
from pitchlab.cli.recordings.file_tracker import TrackedFile
from pitchlab.cli.recordings.tracking_options import EACH_CHANNEL, add_frame_options, add_tracking_options
from pitchlab.data.corpus.manifest import has_manifest_header, is_manifest, read_manifest
from pitchlab.errors import PitchlabError, logger
from pitchlab.files import write_bytes
from pitchlab.tracking.measures.passages import Passage, Request, rows_by_audio
from pitchlab.tracking.measures.table import GROUPINGS, MeasuredFile, check_replaceable, table_csv, table_rows


def _parser(command: str) -> CommandParser:
    parser = CommandParser(command)
    add = parser.add_argument
    add("audio", nargs="*", metavar="AUDIO_OR_DIR", help="files, or folders (searched through)")
    add("-o", "--output", default="-", metavar="FILE", help="the table, as CSV (default: print it)")
    add("--by", choices=GROUPINGS, default="file", help="speaker: pool each one's files, or intervals of one label")
    add("--tier", metavar="NAME", help="one row for each labelled interval of this tier, in STEM.TextGrid")
    add("--points", type=int, default=0, metavar="N", help="add the pitch at N evenly spaced times of each interval")
    add_tracking_options(parser, output_folder=False)
    add_frame_options(parser)
    return parser


def _request(options: Namespace) -> Request:
    has_manifest = options.files and is_manifest(options.files) and has_manifest_header(Path(options.files))
    rows = read_manifest(Path(options.files)) if has_manifest else []
    return Request(options.tier, options.points, rows_by_audio(rows))


def _write(text: str, output: Path | None) -> None:
    if output is None:
        sys.stdout.buffer.write(text.encode(errors="replace"))
        sys.stdout.buffer.flush()
        return
    try:  # Excel reads anything beyond ASCII, such as IPA, only after a byte order mark.
        write_bytes(output, text.encode("ascii" if text.isascii() else "utf-8-sig", errors="replace"))
    except OSError as error:
        raise PitchlabError(f"--output {output}: cannot be written ({error.strerror}). Choose another.") from error


def main(command: str, arguments: list[str]) -> int:
    options = _parser(command).parse_intermixed_args(arguments)
    if "-" in options.audio:
        raise PitchlabError("- (standard input) cannot be measured. Save the audio, and give the file.")
    output = None if options.output == "-" else Path(options.output)
    if output:
        check_replaceable(output)
    request = _request(options)

    def analyse(tracked: TrackedFile) -> list[Passage]:
        return list(request.passages(tracked.path, tracked.channel, tracked.track, tracked.seconds))

    run = FileRun(options)
    files = [MeasuredFile(job.name, job.audio, job.channel, passages) for job, passages in run.results(analyse)]
    if files:
        rows = table_rows(files, options.by, by_channel=options.channel == EACH_CHANNEL)
        _write(table_csv(rows), output)
        if not rows:
            logger.warning(f"the tier '{options.tier}' has no labelled interval, so the table has no rows.")
    return run.finish()
