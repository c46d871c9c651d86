"""The device that a network runs on."""

from typing import TYPE_CHECKING

from pitchlab.errors import PitchlabError
from pitchlab.installation import needing_packages

if TYPE_CHECKING:
    import torch


def checked_device(device: "str | torch.device | None") -> str:
    """The name of `device`, such as "cuda:1", if this machine has it. For None and "cpu", PyTorch is not imported."""
    if device is None or device == "cpu":
        return "cpu"
    with needing_packages(f"device '{device}'"):
        import torch

    try:
        if not isinstance(device, str | torch.device):
            raise TypeError
        asked = torch.device(device)
    except (RuntimeError, TypeError):
        raise PitchlabError(f"device {device!r} is not the name of a device. Give cpu, cuda, cuda:1 or mps.") from None
    if asked.type == "cpu":
        return "cpu"

    accelerator = torch.accelerator.current_accelerator(check_available=True)
    present = (
        [f"{accelerator.type}:{index}" for index in range(torch.accelerator.device_count())] if accelerator else []
    )
    if f"{asked.type}:{asked.index or 0}" not in present:
        if present:
            remedy = f"Choose from: cpu, {', '.join(present)}."
        elif asked.type == "cuda" and not torch.backends.cuda.is_built():
            remedy = f"PyTorch {torch.__version__} was built without CUDA. Install a CUDA build, or use cpu."
        else:
            remedy = "PyTorch finds no GPU here. Check the driver, or use cpu."
        raise PitchlabError(f"device '{asked}' is not available. {remedy}")
    return str(asked)
