"""Starting and ending a W&B run without a prompt, a long wait, or an error that costs the work being logged.

Host, key and mode are wandb's own, from its settings files, its variables and `wandb login`.
"""

import os
import shlex
import sys
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from pitchlab.errors import PitchlabError, logger

if TYPE_CHECKING:
    import wandb

WandbMode = Literal["online", "offline", "disabled"]
PROJECT = "pitchlab"
UPLOAD_SECONDS = 60.0
_CONNECT_SECONDS = 10.0
# By itself, wandb records the command line, the working folder, the machine, git's remote and the installed packages.
_WITHOUT_NAMES = {
    "x_disable_meta": True,
    "x_disable_machine_info": True,
    "x_save_requirements": False,
    "disable_git": True,
    "save_code": False,
    "host": "",
    "program": PROJECT,
}


def _settings() -> "wandb.Settings":
    """What wandb makes of its files and variables. It reads them once in a process."""
    os.environ.setdefault("WANDB_ERROR_REPORTING", "false")
    import wandb

    try:
        return wandb.setup(wandb.Settings(silent=True)).settings
    except (wandb.Error, ValueError) as error:
        cause = " ".join(str(error).partition("[type=")[0].split())
        raise PitchlabError(
            f"W&B cannot start: {cause} Check the WANDB_ variables, or set WANDB_MODE=disabled."
        ) from error


def has_key() -> bool:
    """Whether wandb holds credentials for its host. The host is not asked."""
    settings = _settings()
    import wandb

    try:
        return bool(settings.api_key) or wandb.login(prompt=False, verify=False)
    except wandb.Error as error:
        logger.warning(f"W&B's key cannot be used ({error})")
        return False


def wandb_mode() -> WandbMode:
    """The mode that wandb is set to, but offline where it would have to ask for a key."""
    mode = _settings().mode
    if mode == "disabled":
        return "disabled"
    return "online" if mode not in ("offline", "dryrun") and has_key() else "offline"


def sync_hint(run_folder: Path) -> str:
    return f"W&B logged offline. To upload: wandb login && wandb sync {shlex.quote(str(run_folder))}"


def start_run(
    project: str | None = None,
    entity: str | None = None,
    continued_id: str | None = None,
    upload_seconds: float = UPLOAD_SECONDS,
    system_metrics: bool = True,
    sends_names: bool = False,
    **description: Any,
) -> "wandb.Run":
    """A run in the mode of `wandb_mode`, or offline if the server does not take it.

    Args:
        project: Default: wandb's setting, or pitchlab.
        entity: Default: wandb's setting.
        continued_id: The run to reopen. Offline that cannot be done, and a new one is made.
        upload_seconds: How long `finish_run` may wait, unless wandb's `finish_timeout` is set.
        system_metrics: Whether wandb may record the load of the machine.
        sends_names: Whether wandb may record the command line, the folder and the machine.
        description: Further arguments of `wandb.init`.
    """
    theirs = _settings()
    import wandb

    ours: dict[str, Any] = {"init_timeout": _CONNECT_SECONDS, "finish_timeout": upload_seconds, "console": "off"}
    ours = {name: value for name, value in ours.items() if name not in theirs.model_fields_set}
    if not sends_names:
        ours |= _WITHOUT_NAMES
    if not system_metrics:
        ours["x_disable_stats"] = True
    arguments: dict[str, Any] = description | {
        # A study sets these two variables after wandb has read its own.
        "project": project or os.environ.get("WANDB_PROJECT") or theirs.project or PROJECT,
        "entity": entity or os.environ.get("WANDB_ENTITY"),
        "settings": wandb.Settings(finish_timeout_raises=True, **ours),
        "reinit": "create_new",
    }
    if wandb_mode() == "online":
        try:
            return wandb.init(id=continued_id, resume="allow" if continued_id else None, **arguments)
        except (wandb.Error, TimeoutError) as error:
            cause = str(error).partition("\n")[0]
            logger.warning(f"W&B at {theirs.base_url} did not take the run, so it logs offline ({cause})")
            theirs.run_id = None  # An id that a sweep's agent gave stays taken by the failed attempt.
    return wandb.init(mode="offline", **arguments)


def finish_run(run: "wandb.Run", exit_code: int = 0) -> bool:
    """End a run and say where it is. True if all of it has reached the server."""
    import wandb

    folder, offline = Path(run.settings.sync_dir), run.offline
    if not offline:
        print(f"W&B:      {run.url} (uploading for at most {run.settings.finish_timeout:g} s)", file=sys.stderr)
    try:
        run.finish(exit_code)
    except TimeoutError:
        cause = "the upload did not end in time"
    except (wandb.Error, ConnectionError):
        cause = "its own process has ended"  # A signal to a whole job reaches that one too.
        with suppress(ConnectionError):
            wandb.teardown()  # Or it fails at exit, with a traceback.
    else:
        if offline:
            print(sync_hint(folder), file=sys.stderr)
        return not offline
    sync = f"wandb sync --include-online {shlex.quote(str(folder))}"
    logger.warning(f"W&B lacks part of the run, as {cause}. To upload what it kept: {sync}")
    return False
