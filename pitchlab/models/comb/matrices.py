"""Operations on `(batch, rows, columns)`, each in the form that is fastest where it runs.

An exported network takes one clip, and every node of it costs time to load and to run. So there the batch axis may
be left out: on plain matrices ONNX Runtime adds and rectifies while it multiplies.
"""

import torch
from torch import Tensor


def with_rows(features: Tensor, rows: int) -> Tensor:
    """Each clip's values as a matrix with so many rows. In an export, it has no batch axis."""
    return features.reshape(rows, -1) if torch.onnx.is_in_onnx_export() else features.reshape(len(features), rows, -1)


def select_rows(table: Tensor, rows: Tensor) -> Tensor:
    """The same rows of each matrix."""
    if torch.onnx.is_in_onnx_export():
        return table.index_select(table.dim() - 2, rows)
    # PyTorch copies whole rows at once only along the first axis.
    first_rows = torch.arange(len(table), device=table.device)[:, None] * table.shape[1]
    return table.flatten(0, 1).index_select(0, (first_rows + rows).flatten()).view(len(table), len(rows), -1)


def select_own(table: Tensor, axis: int, places: Tensor) -> Tensor:
    """Each matrix's own rows (`axis` 1) or columns (2), given as `(batch, count)`."""
    if axis == 2:
        return table.gather(2, places[:, None].expand(-1, int(table.shape[1]), -1))
    if torch.onnx.is_in_onnx_export():
        return table.index_select(1, places[0])
    return table.take_along_dim(places[..., None], 1)


def product(weight: Tensor, features: Tensor, plus: Tensor | None = None) -> Tensor:
    """`weight @ features + plus`."""
    if torch.onnx.is_in_onnx_export():
        return weight @ features if plus is None else torch.addmm(plus, weight, features)
    # matmul would first transpose the large operand.
    result = torch.bmm(weight.expand(len(features), -1, -1), features)
    return result if plus is None else result.add_(plus)


def by_phase(table: Tensor) -> Tensor:
    """All even columns, then all odd ones."""
    batch, rows = map(int, table.shape[:2])
    return table.reshape(batch, rows, -1, 2).transpose(2, 3).reshape(batch, rows, -1)


def by_time(table: Tensor) -> Tensor:
    """Undoes `by_phase`."""
    batch, rows = map(int, table.shape[:2])
    return table.reshape(batch, rows, 2, -1).transpose(2, 3).reshape(batch, rows, -1)
