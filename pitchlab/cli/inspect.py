"""`pitchlab inspect`: a look at a corpus before training."""

import sys
from collections import Counter
from pathlib import Path

import numpy as np

from pitchlab.analysers.libraries import as_track
from pitchlab.cli.parser import CommandParser
from pitchlab.cli.reading import add_read_options, read_options
from pitchlab.data.corpus.label_check import LabelFit, LabelledExcerpt, excerpt, measure_fit, spread, voiced_pitches
from pitchlab.data.corpus.opening import Corpus, open_corpus
from pitchlab.errors import PitchlabError, logger
from pitchlab.files import atomic_write

_NAMED_SPEAKERS = 8
_CLIPS_FOR_RANGE = 500
_PICTURE_SUFFIXES = (".png", ".pdf", ".svg")


def _parser(command: str) -> CommandParser:
    parser = CommandParser(command)
    parser.add_argument(
        "corpus", metavar="DIR|MANIFEST", help="a known corpus, any folder of audio, or a table of clips"
    )
    parser.add_argument("--clips", type=int, default=40, metavar="N", help="clips to analyse (default: 40)")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw a few examples, as .png, .pdf or .svg")
    parser.add_argument("--examples", type=int, default=4, metavar="N", help="clips to draw (default: 4)")
    add_read_options(parser)
    return parser


def _describe(corpus: Corpus) -> dict[str, str]:
    seconds = np.array([clip.seconds for clip in corpus.clips])
    speakers = sorted({clip.speaker for clip in corpus.clips})
    rates = Counter(clip.sample_rate for clip in corpus.clips)
    named = ", ".join(speakers[:_NAMED_SPEAKERS]) + (", ..." if len(speakers) > _NAMED_SPEAKERS else "")
    facts = {
        "corpus": corpus.name,
        "layout": corpus.layout,
        "clips": f"{len(seconds)}, from {seconds.min():.2f} to {seconds.max():.2f} s",
        "hours": f"{seconds.sum() / 3600:.3f} ({seconds.sum() / 60:.1f} min)",
        "sample rate": ", ".join(f"{rate} Hz" for rate, _ in rates.most_common()),
        "speakers": f"{len(speakers)} ({named})",
    }
    if corpus.has_split:
        counts = Counter(clip.split for clip in corpus.clips)
        facts["split"] = ", ".join(f"{count} {split}" for split, count in counts.items())
    if corpus.group_names:
        facts["groups"] = ", ".join(corpus.group_names)
    return facts


def _pitch_range(corpus: Corpus, labelled: list[int], excerpts: list[LabelledExcerpt]) -> str:
    labels = [contour for index in spread(labelled, _CLIPS_FOR_RANGE) if (contour := corpus.clips[index].labels())]
    f0_hz, voiced_share = voiced_pitches(labels or [piece.estimate for piece in excerpts])
    source = f"labels of {len(labels)} clips" if labels else f"DIO's estimate on {len(excerpts)} clips"
    if not len(f0_hz):
        return f"no voiced frame ({source})"
    low, median, high = np.percentile(f0_hz, [1, 50, 99])
    return f"{low:.0f} to {high:.0f} Hz, median {median:.0f} Hz, {voiced_share:.0%} voiced ({source})"


def _describe_fit(fit: LabelFit, clip_count: int) -> str:
    best = f"closest at a shift of {fit.best_shift_ms:+d} ms"
    return f"DIO is within 50 cents on {fit.accuracy:.1%} of voiced frames in {clip_count} clips; {best}"


def _draw(excerpts: list[LabelledExcerpt], path: Path) -> None:
    from matplotlib.figure import Figure

    from pitchlab.tracking.plot import draw_contours

    figure = Figure(figsize=(11, 3 * len(excerpts)), dpi=120, layout="constrained")
    for axes, piece in zip(figure.subplots(len(excerpts), squeeze=False)[:, 0], excerpts, strict=True):
        title = piece.clip.name + (f", from {piece.start_seconds:g} s" if piece.start_seconds else "")
        draw_contours(
            axes, piece.samples, piece.clip.sample_rate, {"DIO": as_track(piece.estimate)}, piece.labels, title
        )
    with atomic_write(path) as draft:
        figure.savefig(draft)


def main(command: str, arguments: list[str]) -> int:
    parser = _parser(command)
    given = parser.parse_args(arguments)
    if given.clips < 1 or not 1 <= given.examples <= 20:
        parser.error("--clips must be 1 or more, and --examples from 1 to 20")
    if given.plot and given.plot.suffix.lower() not in _PICTURE_SUFFIXES:
        raise PitchlabError(f"--plot {given.plot}: the name must end in {', '.join(_PICTURE_SUFFIXES)}.")
    corpus = open_corpus(given.corpus, read_options(given))
    labelled = [index for index, clip in enumerate(corpus.clips) if clip.has_labels]
    candidates = labelled or range(len(corpus.clips))
    excerpts = [excerpt(corpus.clips[index]) for index in spread(candidates, given.clips)]
    fit = measure_fit(excerpts)

    facts = _describe(corpus)
    facts["labels"] = f"{len(labelled)} of {len(corpus.clips)} clips; {corpus.label_origin}" if labelled else "none"
    facts["pitch range"] = _pitch_range(corpus, labelled, excerpts)
    if not labelled:
        facts["label files"] = corpus.labels_sought
    if fit:
        facts["label fit"] = _describe_fit(fit, len(excerpts))
    facts["unreadable"] = "\n  ".join([str(len(corpus.unreadable)), *corpus.unreadable])
    text = "\n".join(f"{name + ':':<13}{value}" for name, value in facts.items())
    print(text.encode(errors="backslashreplace").decode(), flush=True)  # File names may hold bytes that are no text.
    for warning in [*corpus.warnings, *(fit.warnings(given.label_offset) if fit else [])]:
        logger.warning(warning.splitlines()[0].removesuffix(":"))
    if given.plot:
        _draw([excerpt(corpus.clips[index]) for index in spread(candidates, given.examples)], given.plot)
        print(f"Drew {given.plot}", file=sys.stderr)
    return 0
