"""`pitchlab study`."""

import sys
from pathlib import Path

from pitchlab.cli.parser import CommandParser
from pitchlab.training.requeueing import is_first_process, requeue_on_signal


def _parser(command: str) -> CommandParser:
    parser = CommandParser(command)
    parser.epilog = "Any key of the study can be given too: --data.corpus DIR, --paths.fda DIR, --seeds '[0, 1]'."
    add = parser.add_argument
    add("--config", action="append", required=True, metavar="STUDY.yaml", help="may be repeated; later ones win")
    add("--output", type=Path, metavar="DIR", help="finished runs here are not trained again (default: runs/STUDY)")
    add("--rehearse", action="store_true", help="try it all in minutes, and print the real study's memory and time")
    add("--device", help="where the trained models are scored, such as cuda (default: cpu); training has --trainer.*")
    only = parser.add_mutually_exclusive_group().add_argument
    only("--index", type=int, metavar="N", help="train only this run and compare nothing, as in a Slurm array")
    only("--list", action="store_true", help="check the methods, and print each run's index, name, steps and state")
    return parser


def _overrides(parser: CommandParser, words: list[str]) -> list[str]:
    """`--key value` and `--key=value`, each as "key=value"."""
    overrides, remaining = [], iter(words)
    for word in remaining:
        if not word.startswith("--"):
            parser.error(f"unrecognized argument: {word}")
        if "=" not in word:
            if (value := next(remaining, "--")).startswith("--"):
                parser.error(f"{word} is no option, and as a key of the study it needs a value")
            word = f"{word}={value}"
        overrides.append(word[2:])
    return overrides


def _run(command: str, arguments: list[str]) -> int:
    parser = _parser(command)
    given, rest = parser.parse_known_args(arguments)
    overrides = _overrides(parser, rest)
    if given.device:
        overrides.append(f"evaluation.device={given.device}")
    name = Path(given.config[0]).stem + ("-rehearsal" if given.rehearse else "")
    output = (given.output or Path("runs") / name).expanduser()
    if output.is_file():
        parser.error(f"--output {output} is a file, and must be a folder")

    from pitchlab.study.config import read_study

    study = read_study(given.config, overrides)

    from pitchlab.study.plan import plan_runs
    from pitchlab.study.rehearsal import shortened
    from pitchlab.study.runner import rehearse_study, run_study
    from pitchlab.study.runs import check_settings, status

    runs = plan_runs(study, output)
    if given.list:
        check_settings(runs)
        for index, run in enumerate(shortened(runs) if given.rehearse else runs):
            print(index, run.name, f"{run.config['trainer']['max_steps']} steps", status(run), sep="\t")
        return 0
    code = (rehearse_study if given.rehearse else run_study)(study, runs, output, given.index)
    if code == 0 and given.index is None and is_first_process():
        print((output / "results.md").read_text(encoding="utf-8"), end="")
        print(f"Report: {output / 'report.html'}", file=sys.stderr)
    return code


def main(command: str, arguments: list[str]) -> int:
    with requeue_on_signal():
        return _run(command, arguments)
