"""comb-live: comb with frames twice as dense, and nothing in it that looks more than 13.5 ms ahead of them."""

from dataclasses import replace
from typing import Any

import torch

from pitchlab.models.comb.front_end import COMB_FRONT_END
from pitchlab.models.comb.growing import has_core
from pitchlab.models.comb.model import Comb
from pitchlab.models.parts import require

# Of 32 ms, resampling takes 2, and a step of two frames 16.
_FRONT_END = replace(COMB_FRONT_END, frame_seconds=0.008, ahead_seconds=0.0135)
_LOOKED_AHEAD = ("network.early.0", "network.broad.1", "network.late.1", "refiner.blocks.0")
_BY_SUBFRAME = "refiner.from_context.weight"


class CombLive(Comb):
    """comb for a voice changer or a game. Its stream gives every frame within 32 ms."""

    family = "comb-live"
    front_end = _FRONT_END

    def __init__(self, cycle_width: int = 32, lean: bool = True, **kwargs: Any) -> None:
        require(cycle_width > 0, "cycle_width", cycle_width, "above 0, as the other refiner looks ahead")
        require(lean, "lean", lean, "true, as frames every 4 ms would look ahead")
        super().__init__(cycle_width=cycle_width, lean=lean, **kwargs)
        self.spec = replace(self.spec, group_start=0)

    def starting_point(self, checkpoint: dict[str, Any]) -> dict[str, Any]:
        """A comb's layers that looked ahead take the present for the future."""
        entry, weights = checkpoint["pitchlab"], dict(checkpoint["state_dict"])
        if entry["family"] != Comb.family or not has_core(weights) or not entry["arguments"].get("cycle_width"):
            return checkpoint
        for block in _LOOKED_AHEAD:
            name = f"{block}.convolution.weight"
            past, present, future = weights[name].unbind(-1)
            none = torch.zeros_like(past)
            # The network's steps are half as long, so its past lies two of them back.
            taps = (past, none) if block.startswith("network") else (none, past)
            weights[name] = torch.stack([*taps, present + future], dim=-1)
        by_subframe = weights[_BY_SUBFRAME].unflatten(0, (entry["arguments"]["cycle_width"], -1))
        weights[_BY_SUBFRAME] = by_subframe[:, : self.refiner.subframes].flatten(0, 1)
        return {"pitchlab": entry | {"family": self.family}, "state_dict": weights}
