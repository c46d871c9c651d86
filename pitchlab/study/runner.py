"""A study from start to report."""

import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from pitchlab.errors import PitchlabError, logger
from pitchlab.evaluation.comparison import save_mixtures
from pitchlab.evaluation.report import Section
from pitchlab.evaluation.results import Results
from pitchlab.files import write_text
from pitchlab.study.comparisons import Comparison, plan_comparisons, run_comparison
from pitchlab.study.config import Study
from pitchlab.study.paper import PaperTables, cells_not_run
from pitchlab.study.plan import StudyRun
from pitchlab.study.rehearsal import NOTICE, check_folder
from pitchlab.study.runs import check_runs, status, train
from pitchlab.study.tables import MAIN_EVALUATION
from pitchlab.training.requeueing import is_first_process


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


def _report(study: Study, comparisons: Mapping[str, Comparison], notes: Sequence[str], output: Path) -> None:
    """The main comparison comes last, since its report shows the tables, which draw on all."""
    notice, further = NOTICE if study.is_rehearsal else "", {}
    for name, comparison in comparisons.items():
        if name != MAIN_EVALUATION and comparison.models:
            further[name] = run_comparison(study, comparison, notice)

    def tables(main: Results) -> PaperTables:
        return PaperTables(study, comparisons, {MAIN_EVALUATION: main, **further})

    def first_sections(main: Results) -> list[Section]:
        sections = tables(main).sections()
        if further:
            lines = [f"{name}: evaluations/{name}/report.html" for name in further]
            sections.append(Section("Further evaluations", "\n".join(lines)))
        return [*sections, Section("Left out", "\n".join(notes))] if notes else sections

    main = run_comparison(study, comparisons[MAIN_EVALUATION], notice, first_sections)
    if study.tables:
        write_text(output / "paper.csv", tables(main).every_cell().as_csv())


def run_study(study: Study, runs: Sequence[StudyRun], output: Path, index: int | None = None) -> int:
    """Train what is not yet finished and compare all, or only train run `index`. Returns the exit status."""
    if index is not None and not 0 <= index < len(runs):
        raise PitchlabError(f"--index {index}: the study's runs are 0 to {len(runs) - 1}. See them with --list.")
    check_folder(output, study.is_rehearsal)
    will_compare = index is None and is_first_process()
    notes = _required_paths(study, index is None)
    chosen = dict(enumerate(runs)) if index is None else {index: runs[index]}
    identities = check_runs(list(chosen.values()))
    comparisons = plan_comparisons(study, runs, output) if will_compare else {}
    if will_compare:
        notes += [*dict.fromkeys(study.left_out.notes), *_left_out(study, comparisons)]
    for note in notes:
        logger.warning(note)
    for comparison in comparisons.values():
        if (evaluation := comparison.evaluation).save_mixtures:  # Now, so that other tools can work during training.
            save_mixtures(
                evaluation.corpora, evaluation.all_conditions, comparison.output / "mixtures", comparison.settings
            )
    for number, run in chosen.items():
        finished = status(run) == "finished"
        print(f"\nRun {number}, {run.name}{': already finished' if finished else ''}", file=sys.stderr, flush=True)
        if not finished and (code := train(run, identities[run.method])):
            print("The study is not finished. The same command carries on from here.", file=sys.stderr)
            return code
    if will_compare:
        _report(study, comparisons, notes, output)
    return 0
