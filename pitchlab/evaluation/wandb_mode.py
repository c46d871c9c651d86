"""Whether W&B logs online or offline, decided without a prompt and without the network."""

import netrc
import os
import shlex
from pathlib import Path
from typing import Literal
from urllib.parse import urlparse

WandbMode = Literal["online", "offline", "disabled"]
PROJECT = "pitchlab"


def has_key() -> bool:
    """True if the environment holds a key, or `wandb login` has stored one."""
    if os.environ.get("WANDB_API_KEY") or os.environ.get("WANDB_IDENTITY_TOKEN_FILE"):
        return True
    host = urlparse(os.environ.get("WANDB_BASE_URL", "https://api.wandb.ai")).netloc
    chosen = os.environ.get("NETRC")
    for path in [Path(chosen).expanduser()] if chosen else [Path.home() / ".netrc", Path.home() / "_netrc"]:
        try:
            if host in netrc.netrc(path).hosts:
                return True
        except (OSError, ValueError, netrc.NetrcParseError):
            continue
    return False


def wandb_mode() -> WandbMode:
    """Online only with a key, and only if $WANDB_MODE does not say otherwise."""
    asked = os.environ.get("WANDB_MODE", "").lower()
    if asked == "disabled":
        return "disabled"
    return "online" if asked not in ("offline", "dryrun") and has_key() else "offline"


def sync_hint(run_folder: Path) -> str:
    return f"W&B logged offline. To upload: wandb login && wandb sync {shlex.quote(str(run_folder))}"
