"""Two operations on `(batch, rows, columns)`, each in the form that is fastest where it runs."""

import torch
from torch import Tensor


def select_rows(table: Tensor, rows: Tensor) -> Tensor:
    """The given rows of each matrix in `(batch, rows, frames)`."""
    if torch.onnx.is_in_onnx_export():
        return table.index_select(1, rows)
    # PyTorch copies whole rows at once only along the first axis.
    first_rows = torch.arange(len(table), device=table.device)[:, None] * table.shape[1]
    return table.flatten(0, 1).index_select(0, (first_rows + rows).flatten()).view(len(table), len(rows), -1)


def product(weight: Tensor, features: Tensor, plus: Tensor | None = None) -> Tensor:
    """`weight @ features + plus` on `(batch, features, cells)`."""
    if not torch.onnx.is_in_onnx_export():
        # matmul would first transpose the large operand.
        result = torch.bmm(weight.expand(len(features), -1, -1), features)
        return result if plus is None else result.add_(plus)
    # An exported network takes one clip, and on plain matrices ONNX Runtime adds while it multiplies.
    return weight @ features if plus is None else torch.addmm(plus.flatten(0, 1), weight, features.flatten(0, 1))[None]
