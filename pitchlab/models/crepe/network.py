"""CREPE's layers (Figure 1 of its paper)."""

from collections.abc import Sequence

from torch import Tensor, nn

FIRST_STRIDE = 4


def _block(inputs: int, outputs: int, kernel: int, stride: int, dropout: float, norm_momentum: float) -> nn.Sequential:
    """Padded so that the convolution divides the length by its stride; the pooling then halves it."""
    padding = kernel - stride
    return nn.Sequential(
        nn.ZeroPad1d((padding // 2, padding - padding // 2)),
        nn.Conv1d(inputs, outputs, kernel, stride),
        nn.ReLU(),
        nn.BatchNorm1d(outputs, eps=1e-3, momentum=norm_momentum),
        nn.MaxPool1d(2),
        nn.Dropout(dropout),
    )


class CrepeNetwork(nn.Module):
    """Blocks of convolution, ReLU, batch norm, pooling and dropout, then one linear layer."""

    def __init__(
        self,
        window_samples: int,
        channels: Sequence[int],
        kernels: Sequence[int],
        output_count: int,
        dropout: float,
        norm_momentum: float,
    ) -> None:
        super().__init__()
        self.blocks = nn.Sequential()
        inputs, length, stride = 1, window_samples, FIRST_STRIDE
        for outputs, kernel in zip(channels, kernels, strict=True):
            self.blocks.append(_block(inputs, outputs, kernel, stride, dropout, norm_momentum))
            inputs, length, stride = outputs, length // stride // 2, 1
        self.head = nn.Linear(inputs * length, output_count)

    def forward(self, windows: Tensor) -> Tensor:
        """Logits `(windows, outputs)` from standardised `(windows, samples)`."""
        return self.head(self.blocks(windows[:, None]).transpose(1, 2).flatten(1))
