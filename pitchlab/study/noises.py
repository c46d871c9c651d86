"""Keeping the noises that training has heard apart from those that it has not."""

import filecmp
from collections.abc import Sequence
from pathlib import Path

from pitchlab.audio.search import find_audio
from pitchlab.data.augment.noise import NOISE_KINDS
from pitchlab.errors import PitchlabError
from pitchlab.evaluation.conditions import Condition, grid
from pitchlab.evaluation.report.sections import Section, Value
from pitchlab.evaluation.results import Results
from pitchlab.study.plan import StudyRun
from pitchlab.study.scores import ScoredCells, compared_scores
from pitchlab.study.tables import NoiseEntry
from pitchlab.training.config.recipes import flattened


def _files(noise: NoiseEntry) -> list[Path]:
    if not isinstance(noise, str) or noise in NOISE_KINDS or not (path := Path(noise).expanduser()).exists():
        return []
    return find_audio(path) if path.is_dir() else [path]


def check_unknown_noises(unknown: Sequence[NoiseEntry], runs: Sequence[StudyRun]) -> None:
    """Refuse runs that train on an unknown noise, or on a copy of one of its files."""
    if not unknown:
        return
    unknown_files = [file for noise in unknown for file in _files(noise)]
    trained = {str(noise): (noise, run.method) for run in runs for noise in flattened(run.config["data"].get("noise"))}
    for noise, method in trained.values():
        heard = [str(file) for own in _files(noise) for file in unknown_files if filecmp.cmp(own, file, shallow=False)]
        if noise in unknown or heard:
            raise PitchlabError(
                f"method '{method}' would train on {heard[0] if heard else noise}, which is scored as an unknown "
                "noise. Take it out of data.noise, or out of evaluation.unknown_noise."
            )


def noisy_condition(conditions: Sequence[Condition], noise: NoiseEntry, snr_db: float | None) -> str | None:
    """The name of the condition with this noise and nothing else, if there is one. A noise may go by its name."""
    wanted = noise if isinstance(noise, str) else grid([noise])[-1].noise
    plain = [each for each in conditions if each.snr_db == snr_db and not each.channel]
    found = [each for each in plain if each.noise == wanted] or [each for each in plain if each.noise_name == wanted]
    return found[0].name if found else None


def known_and_unknown(results: Results, known: Sequence[NoiseEntry], unknown: Sequence[NoiseEntry]) -> list[Section]:
    """A table of both kinds side by side, if the comparison has both."""
    if not known or not unknown:
        return []
    metric, methods = results.settings.rank_by, results.methods
    rows: list[list[Value]] = []
    for snr_db in dict.fromkeys(each.snr_db for each in results.conditions if each.snr_db is not None):
        for kind, noises in (("known", known), ("unknown", unknown)):
            names = [noisy_condition(results.conditions, noise, snr_db) for noise in noises]
            if all(names):
                cells = ScoredCells.named(results, None, names)
                rows.append([kind, f"{snr_db:g} dB", *compared_scores(cells, list(methods.values()), metric)])
    text = f"{metric}, the mean over each kind of noise. No method of the study has trained on an unknown one."
    return [Section("Known and unknown noises", text, ("noises", "SNR", *methods), rows)]
