"""A view of all pitches at once, over seconds.

comb's other layers treat every pitch alike and see only its neighbours. They cannot tell where a voice has been lying,
or whether the spectrum as a whole moves like speech. Layers along time alone can, and cost little.
"""

from torch import Tensor, nn

from pitchlab.models.comb.layers import TimeBlock

_DILATIONS = (1, 2, 4, 8, 16)


class Overview(nn.Module):
    """Adds to each band what all bands and the spectrum have been doing. Untrained, it adds nothing.

    Args:
        band_values: How many features all bands together have in one step.
        spectrum_values: How many values the spectrum has in one step.
        width: Its own features of each step.
        pace: How many steps make 32 ms.
    """

    def __init__(self, band_values: int, spectrum_values: int, width: int, pace: int = 1) -> None:
        super().__init__()
        self.from_bands = nn.Conv1d(band_values, width, 1, bias=False)
        self.from_spectrum = nn.Conv1d(spectrum_values, width, 1, bias=False)
        self.norm = nn.BatchNorm1d(width)
        self.blocks = nn.Sequential(*(TimeBlock(width, pace * dilation, 0) for dilation in _DILATIONS))
        self.to_bands = nn.Conv1d(width, band_values, 1, bias=False)
        nn.init.zeros_(self.to_bands.weight)

    def forward(self, bands: Tensor, spectrum: Tensor) -> Tensor:
        """From `(batch, features, bands, steps)` and `(batch, values, steps)` to the shape of the former."""
        summary = self.norm(self.from_bands(bands.flatten(1, 2)) + self.from_spectrum(spectrum)).relu()
        return bands + self.to_bands(self.blocks(summary)).view(len(bands), *map(int, bands.shape[1:3]), -1)
