"""Training a study's runs, each once."""

import gc
import json
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, redirect_stdout
from copy import deepcopy
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from pitchlab.data.module import PitchData
from pitchlab.errors import PitchlabError, logger
from pitchlab.files import write_text
from pitchlab.models.loading import save_slim
from pitchlab.study.methods import GRID_ADVICE
from pitchlab.study.migration import STATE_FILE, STATE_FORMAT, folder_format, has_old_speakers
from pitchlab.study.plan import StudyRun
from pitchlab.training.callbacks.startup_summary import check_labels
from pitchlab.training.cli import TrainingCLI
from pitchlab.training.command import quiet_lightning, run_command
from pitchlab.training.config.arguments import Request
from pitchlab.training.config.recipes import as_yaml
from pitchlab.training.requeueing import is_first_process, requeue_signal
from pitchlab.training.run_folder import Diverged

_RESULT_KEYS = ("max_steps", "gradient_clip_val", "gradient_clip_algorithm")


def _state_path(run: StudyRun) -> Path:
    return run.folder.path / STATE_FILE


def _read_state(run: StudyRun) -> dict[str, Any]:
    if not (run.folder.last.is_file() or run.folder.diverged.exists()):
        return {}
    try:
        state = json.loads(_state_path(run).read_bytes())
    except (OSError, ValueError):
        state = None
    if not isinstance(state, dict) or state.get("format") not in range(1, STATE_FORMAT + 1):
        raise PitchlabError(f"{run.folder.path}: is not a run of this study. Move it away, or change --output.")
    return state


def _write_state(run: StudyRun, identity: dict[str, Any], finished: bool) -> None:
    state = {"format": folder_format(run.output), "identity": identity, "finished": finished}
    write_text(_state_path(run), json.dumps(state))


def status(run: StudyRun) -> str:
    """How far a run has got: "waiting", "started", "finished" or "diverged"."""
    state = _read_state(run)
    if run.folder.diverged.exists():
        return "diverged"
    return "finished" if state.get("finished") else "started" if state else "waiting"


@contextmanager
def _blaming(run: StudyRun) -> Iterator[None]:
    """Puts the method's name before an error."""
    try:
        yield
    except PitchlabError as error:
        given = run.config["model"].get("init_args", {}) | run.config["trainer"]
        is_about_list = any(isinstance(value, list) and f"{key}:" in str(error) for key, value in given.items())
        advice = f" {GRID_ADVICE}" if is_about_list else ""
        raise PitchlabError(f"method '{run.method}': {error}{advice}") from error


def build_on_one_device(run: StudyRun, **trainer: Any) -> TrainingCLI:
    """The run's model, data and trainer, as `fit` will build them. No corpus is opened, and no file written."""
    devices = run.config["trainer"].get("devices")
    first = {"devices": devices[:1] if isinstance(devices, list) else 1, "num_nodes": 1, "strategy": "auto"}
    config = deepcopy(run.config) | {"trainer": run.config["trainer"] | first | trainer}
    with quiet_lightning():
        return TrainingCLI(Request("fit", config, [], None, None))


def _build_on_cpu(run: StudyRun) -> TrainingCLI:
    return build_on_one_device(run, accelerator="cpu", devices=1, precision=None)


def check_settings(runs: Sequence[StudyRun]) -> None:
    """Raise the errors that need no data, such as an unknown key, or a list where one value belongs."""
    for run in {run.variant: run for run in runs}.values():
        with _blaming(run):
            _build_on_cpu(run)


def _identity(run: StudyRun, data: PitchData | None) -> tuple[dict[str, Any], PitchData]:
    """What decides a run's result besides its seed, and its data, which is opened unless it is given."""
    cli = _build_on_cpu(run)
    if data is None:
        data = cli.datamodule
        data.setup("fit")
    check_labels(cli.model, data, "fit")
    trainer = {f"trainer.{key}": cli.resolved["trainer"][key] for key in _RESULT_KEYS}
    trainer["fine_tuning.protect"] = cli.resolved["fine_tuning"]["protect"]
    model = {f"model.{key}": value for key, value in cli.resolved["model"]["init_args"].items()}
    return {"method": cli.model.family, "data": data.fingerprint, "examples": run.examples, **trainer, **model}, data


def _check_unchanged(run: StudyRun, now: dict[str, Any]) -> None:
    before = _read_state(run).get("identity", {})
    changed = [key for key in before if before[key] != now.get(key)]
    if has_old_speakers(run.output, run.config["data"], now["data"]):
        cause = (
            f"{run.output}: its runs have other examples than its data settings now give. Either the files have "
            "changed, or the cause is that pitchlab 0.1.0 let validation speakers into training."
        )
        if status(run) != "finished":
            raise PitchlabError(
                f"{cause} So {run.name} cannot be trained here. Choose another --output; a method's "
                "model.init_from can start from an old run."
            )
        logger.warning(f"{cause} The finished runs are scored as they are.")
        changed = [key for key in changed if key != "data"]
    if changed and (run.is_rehearsal or not run.folder.last.is_file()):
        shutil.rmtree(run.folder.path)  # It took only a few steps, or diverged before its first checkpoint.
    elif changed:
        raise PitchlabError(
            f"{run.folder.path}: was trained with {changed[0]} {before[changed[0]]}, and the study now has "
            f"{now.get(changed[0])}. Choose another --output, or delete that folder to train it anew."
        )


def check_runs(runs: Sequence[StudyRun]) -> dict[str, dict[str, Any]]:
    """Each variant's identity, after making sure that every run can start, or go on from what is in its folder."""
    identities: dict[str, dict[str, Any]] = {}
    opened: dict[str, PitchData] = {}
    data_keys = [json.dumps(run.example_settings, sort_keys=True) for run in runs]
    for run, data_key in zip(runs, data_keys, strict=True):
        if run.variant not in identities:
            with _blaming(run):
                identities[run.variant], opened[data_key] = _identity(run, opened.get(data_key))
        _check_unchanged(run, identities[run.variant])
    return identities


def _in_this_process(arguments: list[str]) -> int:
    try:
        with redirect_stdout(sys.stderr):
            return run_command("fit", arguments)
    except Diverged as error:
        logger.warning(str(error))
        return 1
    finally:
        gc.collect()  # Ends the loader's workers.


def _in_new_process(arguments: list[str]) -> int:
    """Lightning starts its other processes by repeating the command line, which must therefore be a `fit`."""
    with (
        subprocess.Popen([sys.executable, "-m", "pitchlab", "fit", *arguments], stdout=2) as child,
        ExitStack() as undo,
    ):
        received: list[int] = []

        def pass_on(number: int, frame: object) -> None:
            received.append(number)
            # A terminal sends Ctrl-C to the child too, and a second one would mean "do not save".
            child.send_signal(signal.SIGTERM if number == signal.SIGINT else number)

        for number in filter(None, (signal.SIGINT, signal.SIGTERM, requeue_signal())):
            undo.callback(signal.signal, number, signal.signal(number, pass_on))
        code = child.wait()
    if -code == requeue_signal():  # It came before the child could catch it.
        signal.raise_signal(-code)
    if code == 0 and received:  # Of a run that was stopped, only the first process says so.
        return 128 + received[0]
    return code if code >= 0 else 128 - code


def _locked(run: StudyRun) -> AbstractContextManager[object]:
    lock = FileLock(run.output / "configs" / f".{run.name}.lock")
    try:
        return lock.acquire(blocking=False)
    except Timeout:
        raise PitchlabError(f"{run.folder.path}: another process is training it. Wait for that one.") from None


def train(run: StudyRun, identity: dict[str, Any]) -> int:
    """Start or continue a run, and return the exit status of its `fit`."""
    config_path, trainer = run.output / "configs" / f"{run.name}.yaml", run.config["trainer"]
    arguments = ["--config", str(config_path.absolute()), "--run_name", run.name, "--ckpt_path", "last"]
    is_first = is_first_process()
    with ExitStack() as stack:
        write_text(config_path, as_yaml(run.config))
        if is_first:
            stack.enter_context(_locked(run))
            _write_state(run, identity, finished=False)
        if trainer.get("devices", 1) == trainer.get("num_nodes", 1) == 1 and trainer.get("strategy", "auto") == "auto":
            code = _in_this_process(arguments)
        else:
            code = _in_new_process(arguments)
        if code == 0 and is_first:
            _write_state(run, identity, finished=True)
            if run.is_rehearsal:  # With its optimiser's state, one checkpoint can take a gigabyte.
                for checkpoint in filter(Path.is_file, (run.folder.last, run.folder.best)):
                    save_slim(checkpoint, checkpoint, half=True)
    return code
