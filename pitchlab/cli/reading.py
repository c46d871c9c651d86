"""The options of every command that opens a corpus."""

import argparse
from dataclasses import fields

from pitchlab.data.labels.read_options import CHOICES, ReadOptions


def add_read_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the corpus, where its files leave a doubt")
    group.add_argument("--label-time-unit", choices=CHOICES["label_time_unit"], type=str.lower)
    group.add_argument("--label-pitch-unit", choices=CHOICES["label_pitch_unit"], type=str.lower)
    group.add_argument("--label-hop", type=float, metavar="SECONDS", help="between rows that have no time column")
    group.add_argument("--label-offset", type=float, default=0.0, metavar="SECONDS", help="added to every label's time")
    group.add_argument("--mir1k", choices=CHOICES["mir1k"], default="voice", help="what to hear (default: voice)")


def read_options(arguments: argparse.Namespace) -> ReadOptions:
    return ReadOptions(**{field.name: getattr(arguments, field.name) for field in fields(ReadOptions)})
