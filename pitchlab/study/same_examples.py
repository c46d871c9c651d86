"""Whether the runs that should have trained on identical examples really did."""

from collections import defaultdict
from collections.abc import Sequence

from pitchlab.errors import logger
from pitchlab.evaluation.report.sections import Section, Value
from pitchlab.models.loading import read_checkpoint
from pitchlab.study.config import Study
from pitchlab.study.plan import StudyRun
from pitchlab.training.callbacks.received import RECEIVED_KEY


def _by_examples(runs: Sequence[StudyRun]) -> dict[tuple[int, str] | None, list[str]]:
    """The runs' names by the count and hash of what they received. Runs of earlier releases are under None."""
    names = defaultdict(list)
    for run in runs:
        received = read_checkpoint(run.folder.last)["pitchlab"].get(RECEIVED_KEY)
        names[(received["count"], received["hash"]) if received else None].append(run.name)
    return names


def received_examples(study: Study, runs: Sequence[StudyRun]) -> Section:
    """A table with one row for each set of examples. Two rows within one group of the study get a warning too."""
    rows: list[list[Value]] = []
    differences = []
    for group in study.groups:
        own = [run for run in runs if run.method in group.methods and not run.folder.diverged.exists()]
        by_examples = _by_examples(own)
        rows += [[", ".join(names), *(key or ("not measured", ""))] for key, names in by_examples.items()]
        if len(measured := [", ".join(names) for key, names in by_examples.items() if key]) > 1:
            differences.append(
                f"The runs did not all receive the same examples: {' differ from '.join(measured)}. A callback may "
                "have changed batches or ended a run early, so a gap may come from the data."
            )
    if protected := [run.name for run in runs if run.config["fine_tuning"].get("protect")]:
        differences.append(f"With fine_tuning.protect, {', '.join(protected)} may also train on generated examples.")
    for line in differences:
        logger.warning(line)
    text = "A hash of all the audio and labels that each model's training step was given."
    return Section("Training examples", "\n".join([text, *differences]), ("runs", "examples", "hash"), rows)
