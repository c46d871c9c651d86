"""`pitchlab resynthesize`: a plain corpus with exact labels, from any audio."""

from pathlib import Path

from pitchlab.analysers.analysis import ANALYSERS, SEARCH_RANGE_HZ
from pitchlab.cli.parser import CommandParser
from pitchlab.cli.reading import add_read_options, read_options
from pitchlab.cli.recordings.tracking_options import add_scheduler_option
from pitchlab.data.corpus.opening import open_corpus
from pitchlab.data.resynthesis.cache import METHODS, OWN_LABELS, resynthesized, shifted_name
from pitchlab.data.resynthesis.plain_copy import check_corpus_folder, write_plain_corpus
from pitchlab.errors import PitchlabError, logger


def _parser(command: str) -> CommandParser:
    parser = CommandParser(command)
    add = parser.add_argument
    add("corpus", type=Path, metavar="CORPUS", help="a known corpus, or any folder of speech or singing")
    add("--output", type=Path, required=True, metavar="DIR", help="gets STEM.wav and STEM.f0.csv")
    add("--method", choices=list(METHODS), default="world", help="the synthesizer (default: world)")
    add("--shift", type=float, action="append", metavar="SEMITONES", help="repeat it for several copies (default: 0)")
    add("--analyser", choices=[*ANALYSERS, OWN_LABELS], default="dio", help="gives the first contour (default: dio)")
    add("--no-smoothing", action="store_true", help="keep the flutter of the analyser's contour")
    hz = ("LOW", "HIGH")
    add("--search-range", type=float, nargs=2, default=SEARCH_RANGE_HZ, metavar=hz, help="Hz of the voices (60 1000)")
    add("--pitch-range", type=float, nargs=2, default=(30, 1000), metavar=hz, help="Hz of the copies (30 1000)")
    add("--sample-rate", type=int, default=16000, metavar="HZ", help="of the copies (default: 16000)")
    add("--workers", type=int, metavar="N", help="processes (default: one a core)")
    add_scheduler_option(parser)
    add_read_options(parser)
    return parser


def main(command: str, arguments: list[str]) -> int:
    given = _parser(command).parse_args(arguments)
    shifts, output = set(given.shift or [0.0]), given.output.expanduser()
    source = open_corpus(given.corpus, read_options(given))
    if output.resolve().is_relative_to(given.corpus.expanduser().resolve()):
        raise PitchlabError(
            f"--output {output}: lies in the corpus, which would take in its own copies. Go outside it."
        )
    for warning in source.warnings:
        logger.warning(warning)
    # A lone copy keeps its source's stem.
    marked = shifts if len(shifts) > 1 else {0.0}
    check_corpus_folder(output, (shifted_name(clip.name, shift) for clip in source.clips for shift in marked))

    copies = resynthesized(
        source, given.method, list(shifts), given.analyser, given.pitch_range, given.sample_rate, given.search_range,
        given.workers, not given.no_smoothing, given.scheduler,
    )  # fmt: skip
    for warning in copies.warnings:
        if warning not in source.warnings:
            logger.warning(warning)
    mark = shifted_name("", *shifts) if len(shifts) == 1 else ""
    clips = {clip.name.removesuffix(mark): clip for clip in copies.clips}
    write_plain_corpus(output, clips, copies.label_origin)
    minutes = sum(clip.seconds for clip in clips.values()) / 60
    print(f"Wrote {len(clips)} {'clip' if len(clips) == 1 else 'clips'} ({minutes:.1f} min) to {output}")
    return 1 if source.unreadable else 0
