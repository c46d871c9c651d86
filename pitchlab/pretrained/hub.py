"""Models on the Hugging Face Hub, fetched and cached by its own client."""

import re
from pathlib import Path

from pitchlab.errors import PitchlabError

# `Path` turns the two slashes into one, and on Windows into backslashes.
_PREFIX = re.compile(r"hf:[/\\]")
_ADDRESS = re.compile(r"hf:/+(?P<repository>[^/@]+/[^/@]+)(?:@(?P<revision>[^/]+))?/(?P<file>.+)")


def is_on_hub(model: object) -> bool:
    return bool(_PREFIX.match(str(model)))


def download(model: str | Path) -> Path:
    """The cached copy of `hf://USER/REPO/FILE`, or of `hf://USER/REPO@REVISION/FILE`."""
    if not (address := _ADDRESS.fullmatch(str(model).replace("\\", "/"))):
        raise PitchlabError(f"{model}: names no file. Give hf://USER/REPO/model.onnx.")
    try:
        from huggingface_hub import hf_hub_download
    except ModuleNotFoundError:
        raise PitchlabError(f"{model}: needs the 'hub' extra. Run 'pip install huggingface-hub'.") from None
    try:
        path = hf_hub_download(address["repository"], address["file"], revision=address["revision"])
    except Exception as error:  # The client raises its own errors, and those of its HTTP library.
        cause = next(line for line in [*str(error).splitlines(), "no answer"] if line).rstrip(".")
        remedy = "Check the address and the connection. A private model needs 'hf auth login'."
        raise PitchlabError(f"{model}: cannot be fetched ({cause}). {remedy}") from error
    return Path(path)
