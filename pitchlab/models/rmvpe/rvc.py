"""Reading `rmvpe.pt`, the variant of RMVPE that voice-conversion tools use."""

import re
import warnings
from collections.abc import Mapping
from typing import Any

from torch import Tensor

from pitchlab.errors import PitchlabError, PitchlabWarning

RVC_ARGUMENTS: dict[str, Any] = {
    "window_samples": 1024,
    "hop_samples": 160,
    "mel_bands": 128,
    "skip_filters": False,
    "blur_cents": 25.0,
    "positive_weight": 1.0,
    "voicing_threshold": 0.03,
    "padding": "zeros",
}
"""How that variant differs from the paper's model. The file holds none of this but the number of bands."""

_GRU_KEY = "fc.0.gru.weight_ih_l0"
_SKIP_FILTERS = "unet.tf."
# Applied in order: a stage's prefix, then the inside of a residual block.
_RENAMINGS = (
    (r"^unet\.encoder\.bn\.", "input_norm."),
    (r"^unet\.encoder\.layers\.(\d+)\.conv\.", r"encoder.\1."),
    (r"^unet\.intermediate\.layers\.(\d+)\.conv\.", r"middle.\1."),
    (r"^unet\.decoder\.layers\.(\d+)\.conv1\.", r"upsamplers.\1."),
    (r"^unet\.decoder\.layers\.(\d+)\.conv2\.", r"decoder.\1."),
    (r"^unet\.tf\.layers\.", "skips."),
    (r"^cnn\.", "output."),
    (r"^fc\.0\.gru\.", "gru."),
    (r"^fc\.1\.", "head."),
    (r"\.conv\.", ".body."),
)


def _our_name(key: str) -> str:
    for pattern, replacement in _RENAMINGS:
        key = re.sub(pattern, replacement, key)
    return key


def renamed(given: Mapping[str, Any], wanted: Mapping[str, Tensor]) -> dict[str, Tensor]:
    """The `given` weights under our names, if they are exactly those of the state dict `wanted`."""
    ours = {_our_name(key): key for key in given}
    faults = [f"{name} is missing" for name in wanted if name not in ours]
    for name, key in ours.items():
        if name not in wanted:
            faults.append(f"{key} is unknown")
        elif getattr(given[key], "shape", None) != wanted[name].shape:
            faults.append(f"{key} is not of the shape {tuple(wanted[name].shape)}")
    if faults:
        raise PitchlabError(
            f"these RMVPE weights fit neither rmvpe.pt nor the paper's model: {faults[0]} ({len(faults)} in all). "
            "Use an unchanged rmvpe.pt."
        )
    return {name: given[key] for name, key in ours.items()}


def read_rvc(contents: object) -> tuple[dict[str, Any], dict[str, Any]] | None:
    """The model's arguments and the weights of a file with the keys of `rmvpe.pt`; None for any other file.

    The weights may be bare or under the key "model". With 256 mel bands they are taken as the paper's model.
    """
    weights = contents.get("model", contents) if isinstance(contents, Mapping) else None
    if not isinstance(weights, Mapping) or not isinstance(weights.get(_GRU_KEY), Tensor):
        return None
    weights = {str(key): value for key, value in weights.items() if not str(key).startswith("mel.")}
    is_paper_model = weights[_GRU_KEY].shape[1:] == (3 * 256,)
    if not is_paper_model and any(key.startswith(_SKIP_FILTERS) for key in weights):
        warnings.warn("leaving out the skip filters (unet.tf), which this variant never runs.", PitchlabWarning, 2)
        weights = {key: value for key, value in weights.items() if not key.startswith(_SKIP_FILTERS)}
    return {} if is_paper_model else RVC_ARGUMENTS, weights
