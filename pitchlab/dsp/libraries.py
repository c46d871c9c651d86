"""torchaudio, imported on first use, so that a build that does not match PyTorch stops only what needs it."""

from typing import Any

import torch

from pitchlab.installation import MissingPackageError


def import_torchaudio() -> Any:
    """The `torchaudio` module, or an error that says which release to install."""
    try:
        import torchaudio
    except Exception as error:  # A mismatch shows as an OSError, a RuntimeError or an ImportError.
        # Before 2.11, each release of torchaudio was built for one release of PyTorch.
        major, minor = torch.__version__.split(".")[:2]
        wanted = ">=2.11" if (int(major), int(minor)) >= (2, 11) else f"=={major}.{minor}.*"
        raise MissingPackageError(
            f"torchaudio is missing, or does not match PyTorch {torch.__version__}. Install it from the package index "
            f'that PyTorch came from: pip install --force-reinstall --no-deps "torchaudio{wanted}"'
        ) from error
    return torchaudio
