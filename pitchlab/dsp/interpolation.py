"""Linear interpolation between fixed grids, as a matrix."""

import numpy as np
import torch
from torch import Tensor


def interpolation_matrix(positions: np.ndarray, count: int) -> Tensor:
    """`(count, positions)`: multiplying `count` values by it reads them at fractional indices, with 0 outside."""
    distance = np.abs(np.arange(count)[:, None] - positions)
    return torch.tensor(np.maximum(1 - distance, 0), dtype=torch.float32)
