"""A small labelled corpus, contour folders for it, and comparisons that run in the test's own process."""

import csv

import numpy as np

from pitchlab.evaluation.comparison import compare
from pitchlab.evaluation.settings import ComparisonSettings
from pitchlab.evaluation.trackers import contour_files
from tests.recordings import RATE, save, vowel

CLIPS = [f"{speaker}_{take}" for speaker in ("ada", "bob") for take in range(4)]
LABEL_TIME = 0.02 + 0.015 * np.arange(51)  # off the trackers' grid, and starting late
_VOICE_SECONDS = (0.15, 0.65)


def true_hz(clip, time=LABEL_TIME):
    glide_hz = (220 + 20 * CLIPS.index(clip)) * 2 ** (0.3 * time)
    return np.where((time >= _VOICE_SECONDS[0]) & (time < _VOICE_SECONDS[1]), glide_hz, 0.0)


def save_rows(path, header, *columns):
    return save(
        path, header + "".join(",".join(f"{value:.6f}" for value in row) + "\n" for row in zip(*columns, strict=True))
    )


def save_contours(folder, change=lambda hz: hz, clips=CLIPS):
    for clip in clips:
        save_rows(folder / f"{clip}.f0.csv", "time,frequency\n", LABEL_TIME, change(true_hz(clip)))
    return folder


def save_corpus(folder, clips=CLIPS):
    for clip in clips:
        voice = vowel(lambda time, clip=clip: true_hz(clip, np.clip(time + _VOICE_SECONDS[0], 0, 0.649)), 0.5)
        save(folder / f"{clip}.wav", np.pad(voice, round(_VOICE_SECONDS[0] * RATE)))
    return save_contours(folder, clips=clips)


def run(models, corpus, output, conditions=(), sections=None, **options):
    settings = ComparisonSettings(**{"workers": 1, "wandb": False, "worst_clips": 0, **options})
    return compare(models, [corpus], conditions, output, settings, sections)


def read_contour(path, options, seconds):
    return contour_files._as_track(contour_files._read(path, options, seconds), seconds)


def read_rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))
