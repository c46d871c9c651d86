"""Keeping the noises that training has heard apart from those that it has not."""

import filecmp
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import fmean

from pitchlab.audio.search import find_audio
from pitchlab.data.augment.noise import NOISE_KINDS
from pitchlab.errors import PitchlabError
from pitchlab.evaluation.conditions import Condition
from pitchlab.evaluation.report.sections import Section, Value
from pitchlab.evaluation.results import Results
from pitchlab.study.plan import StudyRun
from pitchlab.training.config.recipes import flattened


def _files(noise: str) -> list[Path]:
    path = Path(noise).expanduser()
    if noise in NOISE_KINDS or not path.exists():
        return []
    return find_audio(path) if path.is_dir() else [path]


def check_unknown_noises(unknown: Sequence[str], runs: Sequence[StudyRun]) -> None:
    """Refuse runs that train on an unknown noise, or on a copy of one of its files."""
    if not unknown:
        return
    unknown_files = [file for noise in unknown for file in _files(noise)]
    trained = {str(noise): run.method for run in runs for noise in flattened(run.config["data"].get("noise"))}
    for noise, method in trained.items():
        heard = [str(file) for own in _files(noise) for file in unknown_files if filecmp.cmp(own, file, shallow=False)]
        if noise in unknown or heard:
            raise PitchlabError(
                f"method '{method}' would train on {heard[0] if heard else noise}, which is scored as an unknown "
                "noise. Take it out of data.noise, or out of evaluation.unknown_noise."
            )


def noisy_condition(conditions: Sequence[Condition], noise: str, snr_db: float | None) -> str | None:
    """The name of the condition with this noise and nothing else, if there is one."""
    return next(
        (each.name for each in conditions if (each.noise, each.snr_db, each.channel) == (noise, snr_db, "")), None
    )


def known_and_unknown(
    results: Results, models: Mapping[str, Sequence[str]], known: Sequence[str], unknown: Sequence[str]
) -> list[Section]:
    """A table of both kinds side by side, if the comparison has both. `models` gives each method's seeds."""
    if not known or not unknown:
        return []
    metric = results.settings.rank_by
    rows: list[list[Value]] = []
    for snr_db in dict.fromkeys(each.snr_db for each in results.conditions if each.snr_db is not None):
        for kind, noises in (("known", known), ("unknown", unknown)):
            names = [noisy_condition(results.conditions, noise, snr_db) for noise in noises]
            if all(names):
                scores = (
                    [results.score(run, metric, None, name) for run in runs for name in names]
                    for runs in models.values()
                )
                rows.append([kind, f"{snr_db:g} dB", *map(fmean, scores)])
    text = f"{metric}, the mean over each kind of noise. No method of the study has trained on an unknown one."
    return [Section("Known and unknown noises", text, ("noises", "SNR", *models), rows)]
