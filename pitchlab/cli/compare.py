"""`pitchlab compare`."""

import argparse
import sys
from dataclasses import fields
from pathlib import Path
from typing import Any

from pitchlab.cli.parser import CommandParser
from pitchlab.cli.reading import add_contour_options, add_read_options, contour_options, named, read_options
from pitchlab.evaluation.conditions import DEFAULT_SNRS_DB, Condition, grid, read_conditions
from pitchlab.evaluation.peers import FMAX_HZ, FMIN_HZ, PEERS
from pitchlab.evaluation.settings import ComparisonSettings
from pitchlab.names import name_models


def _parser(command: str) -> CommandParser:
    parser, default = CommandParser(command), ComparisonSettings()
    parser.add_argument(
        "models",
        nargs="*",
        metavar="[NAME=]MODEL",
        help="a bundled name, checkpoint, run folder, ONNX file, folder of contours, "
        f"your own function as MODULE:NAME, or a peer: {', '.join(PEERS)}",
    )
    many: dict[str, Any] = {"nargs": "+", "action": "extend", "default": []}
    add = parser.add_argument
    add("--corpus", action="append", required=True, metavar="DIR|FILE.csv", help="or 'voices'; may be repeated")
    add("--split", metavar="FILE.yaml", help="score only the split's test clips, and calibrate on its val clips")
    add("--include-trained", action="store_true", help="also score the clips that one of the models was trained on")
    add("--output", type=Path, required=True, metavar="DIR", help="finished cells here are not computed again")

    add = parser.add_argument_group("conditions; clean is always one").add_argument
    add("--noise", **many, metavar="KIND|PATH", help="white, pink, babble, accompaniment..., a file or a folder")
    add("--snr", **many, type=float, metavar="DB", help=f"default: {' '.join(f'{db:g}' for db in DEFAULT_SNRS_DB)}")
    add("--rooms", metavar="DIR", help="also score all of the above in these impulse responses, or 'simulated' ones")
    add("--band", nargs=2, type=float, metavar=("LOW", "HIGH"), help="also within this band; a telephone is 300 3400")
    add("--conditions", type=Path, metavar="FILE.yaml", help="conditions by name, in addition to the grid")
    add("--sample-rate", type=int, metavar="HZ", help="of the mixtures (default: each clip's own)")
    add("--max-clips", type=int, metavar="N", help="of each corpus, evenly spread")
    add("--max-seconds", type=float, metavar="SECONDS", help="of each clip, around its middle")
    add("--trim-seconds", nargs=2, type=float, default=(0.0, 0.0), metavar=("START", "END"), help="off each clip")
    add("--resynthesis", choices=("none", "world", "pan"), default="none", help="score a resynthesis of the clips")
    add("--seed", type=int, default=default.seed, help="of the mixtures and the statistics")

    add = parser.add_argument_group("for all models alike").add_argument
    add("--fmin", type=float, metavar="HZ", help=f"default: {FMIN_HZ:g}, or lower for a corpus whose labels are")
    add("--fmax", type=float, metavar="HZ", help=f"default: {FMAX_HZ:g}, or higher for a corpus whose labels are")
    add("--hop", type=float, default=default.hop, metavar="SECONDS", help="of the common grid (default: %(default)g)")
    add("--calibrate", action="append", default=[], metavar="DIR", help="set voicing thresholds on these, or 'voices'")
    add("--cross-validate", action="store_true", help="or set them for each speaker on all the other speakers")
    threshold = named(float, "'{word}' is no model's name and number, such as crepe=0.5")
    add("--threshold", action="append", default=[], type=threshold, metavar="NAME=VALUE", help="but this one's voicing")
    add("--fill-gaps", action="store_true", help="interpolate a guess where a tracker gives no pitch")
    add("--device", default=default.device, help="for checkpoints and PyTorch peers, such as cuda (default: cpu)")
    add("--workers", type=int, metavar="N", help="processes (default: one a core, and one for a GPU)")
    add("--scheduler", metavar="ADDRESS", help="give the work to this Dask cluster, which shares the file system")

    add = parser.add_argument_group("output").add_argument
    add("--metric", action="append", default=[], metavar="MODULE:NAME", help="your own function of (labels, track)")
    add("--by", action="append", default=[], metavar="GROUP", help="also score each speaker, or a manifest's column")
    add("--rank-by", default=default.rank_by, metavar="METRIC", help="default: %(default)s")
    add("--worst-clips", type=int, default=default.worst_clips, metavar="N", help="per model (default: %(default)s)")
    add("--save-mixtures", action="store_true", help="in DIR/mixtures, for other tools; needs no model")
    add("--save-contours", action="store_true", help="in DIR/contours")
    add("--no-wandb", dest="wandb", action="store_false", help="log nothing to Weights & Biases")
    add("--wandb-audio", action="store_true", help="also send it the worst clips, as audio and spectrograms")
    add("--wandb-names", action="store_true", help="also send it the names of corpora, noises, clips and speakers")
    add("--wandb-group", metavar="NAME")
    add_read_options(parser)
    add_contour_options(parser)
    return parser


def _conditions(given: argparse.Namespace) -> list[Condition]:
    conditions = grid(given.noise, given.snr or DEFAULT_SNRS_DB, given.rooms, given.band and tuple(given.band))
    return conditions + (read_conditions(given.conditions) if given.conditions else [])


def main(command: str, arguments: list[str]) -> int:
    parser = _parser(command)
    given = parser.parse_intermixed_args(arguments)
    if not given.models and not given.save_mixtures:
        parser.error("name at least one model, before --noise and --snr")
    if given.snr and not given.noise:
        parser.error("--snr needs --noise")
    given.reading, given.calibrate = read_options(given), tuple(given.calibrate)
    given.thresholds, given.trim_seconds = dict(given.threshold) or None, tuple(given.trim_seconds)
    given.metrics, given.by = tuple(given.metric), tuple(given.by)
    given.contour_reading = contour_options(given)
    settings = ComparisonSettings(**{field.name: getattr(given, field.name) for field in fields(ComparisonSettings)})
    models, conditions = name_models(given.models), _conditions(given)

    from pitchlab.evaluation.comparison import compare, save_mixtures

    if given.save_mixtures:
        save_mixtures(given.corpus, conditions, given.output / "mixtures", settings, models)
        print(f"Mixtures: {given.output / 'mixtures'}", file=sys.stderr)
    if models:
        compare(models, given.corpus, conditions, given.output, settings)
        print((given.output / "results.md").read_text(encoding="utf-8"), end="")
        print(f"Report: {given.output / 'report.html'}", file=sys.stderr)
    return 0
