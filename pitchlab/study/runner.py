"""A study from start to report."""

import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from pitchlab.errors import PitchlabError, logger
from pitchlab.evaluation.comparison import save_mixtures
from pitchlab.evaluation.output_folder import OutputFolder
from pitchlab.evaluation.report import Section
from pitchlab.evaluation.results import Results
from pitchlab.study.comparisons import Comparison, plan_comparisons, run_comparison
from pitchlab.study.config import Study
from pitchlab.study.forecast import forecast
from pitchlab.study.paper import PaperTables, cells_not_run
from pitchlab.study.plan import StudyRun
from pitchlab.study.rehearsal import NOTICE, at_real_size, check_folder, rehearse
from pitchlab.study.runs import check_runs, status, train
from pitchlab.study.same_examples import received_examples
from pitchlab.study.selection import choose_settings
from pitchlab.study.tables import MAIN_EVALUATION
from pitchlab.training.requeueing import is_first_process

_PAPER_FILE = "paper.csv"
Sections = Callable[[Mapping[str, Results]], list[Section]]
"""More sections for the report, given the results by evaluation."""


def _required_paths(study: Study, will_compare: bool) -> list[str]:
    """Sentences on what the study's own training and evaluation lack. Only a rehearsal can do without."""
    needs = {
        "training": study.left_out.data,
        "evaluation": will_compare and study.left_out.evaluations.get(MAIN_EVALUATION),
    }
    lacks = [f"the study's {part} {need}" for part, need in needs.items() if need]
    if lacks and not study.is_rehearsal:
        raise PitchlabError(f"{', and '.join(lacks)}. Give that, or try the rest first with --rehearse.")
    return [f"The real study would stop, since {lack}. This rehearsal uses built-in sounds there." for lack in lacks]


def _left_out(study: Study, comparisons: Mapping[str, Comparison]) -> list[str]:
    if study.tables:
        return cells_not_run(study, comparisons)
    left_out = study.left_out
    parts = left_out.models | {f"The evaluation {name}": why for name, why in left_out.evaluations.items()}
    return [f"{part} {why}." for part, why in parts.items() if why.startswith("needs")]


def _report(
    study: Study,
    runs: Sequence[StudyRun],
    comparisons: Mapping[str, Comparison],
    notes: Sequence[str],
    output: Path,
    last_sections: Sections,
) -> None:
    """The main comparison comes last, since its report shows the tables, which draw on all."""
    chosen, grid = choose_settings(runs, study.evaluation)
    sections = [*grid, received_examples(study, runs)]
    notice, further = NOTICE if study.is_rehearsal else "", {}
    for name, comparison in comparisons.items():
        if name != MAIN_EVALUATION and comparison.models:
            further[name] = run_comparison(study, comparison, chosen, notice)
    if further:
        lines = [f"{name}: evaluations/{name}/report.html" for name in further]
        sections.append(Section("Further evaluations", "\n".join(lines)))
    if notes:
        sections.append(Section("Left out", "\n".join(notes)))

    def with_tables(main: Results) -> list[Section]:
        results = {MAIN_EVALUATION: main, **further}
        tables = PaperTables(study, comparisons, results)
        if study.tables:
            OutputFolder(output).write({_PAPER_FILE: tables.every_cell().as_csv()})
        return [*tables.sections(), *sections, *last_sections(results)]

    run_comparison(study, comparisons[MAIN_EVALUATION], chosen, notice, with_tables)


def _is_done(run: StudyRun) -> bool:
    """A grid goes on without a setting that diverged."""
    return status(run) == "finished" or (bool(run.setting) and status(run) == "diverged")


def _train_all(runs: Mapping[int, StudyRun], identities: Mapping[str, dict[str, Any]]) -> int:
    for number, run in runs.items():
        note = f": already {status(run)}" if _is_done(run) else ""
        print(f"\nRun {number}, {run.name}{note}", file=sys.stderr, flush=True)
        if not _is_done(run) and (code := train(run, identities[run.variant])) and not _is_done(run):
            advice = "Change that method." if status(run) == "diverged" else "The same command carries on from here."
            print(f"The study is not finished. {advice}", file=sys.stderr)
            return code
    return 0


def run_study(
    study: Study,
    runs: Sequence[StudyRun],
    output: Path,
    index: int | None = None,
    last_sections: Sections = lambda results: [],
) -> int:
    """Train what is not yet finished and compare all, or only train run `index`. Returns the exit status."""
    if index is not None and not 0 <= index < len(runs):
        raise PitchlabError(f"--index {index}: the study's runs are 0 to {len(runs) - 1}. See them with --list.")
    check_folder(output, study.is_rehearsal)
    will_compare = index is None and is_first_process()
    notes = _required_paths(study, index is None)
    wanted = dict(enumerate(runs)) if index is None else {index: runs[index]}
    identities = check_runs(list(wanted.values()))
    comparisons = plan_comparisons(study, runs, output) if will_compare else {}
    if will_compare:
        OutputFolder(output).check([_PAPER_FILE] if study.tables else [])
        notes += [*dict.fromkeys(study.left_out.notes), *_left_out(study, comparisons)]
    for note in notes:
        logger.warning(note)
    for comparison in comparisons.values():
        if (evaluation := comparison.evaluation).save_mixtures:  # Now, so that other tools can work during training.
            root = comparison.output / "mixtures"
            save_mixtures(
                evaluation.corpora, evaluation.all_conditions, root, comparison.settings, comparison.baselines
            )
    if code := _train_all(wanted, identities):
        return code
    if will_compare:
        _report(study, runs, comparisons, notes, output, last_sections)
    return 0


def rehearse_study(study: Study, runs: Sequence[StudyRun], output: Path, index: int | None = None) -> int:
    """As `run_study` in miniature. The report ends with what the real study will cost."""
    return run_study(
        *rehearse(study, runs, output),
        output,
        index,
        lambda results: forecast(study, at_real_size(runs, output), results),
    )
