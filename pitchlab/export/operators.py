"""Framing with a free length, which PyTorch's tracing exporter offers only for a fixed one."""

from typing import Any

import torch
from torch.onnx import symbolic_helper


def _constant(graph: Any, value: int | list[int]) -> Any:
    return graph.op("Constant", value_t=torch.tensor(value))


@symbolic_helper.parse_args("v", "i", "i", "i")
def unfold(graph: Any, signal: Any, axis: int, size: int, step: int) -> Any:
    """`Tensor.unfold` in ONNX operators."""
    length = graph.op("Gather", graph.op("Shape", signal), _constant(graph, axis))
    end = graph.op("Sub", length, _constant(graph, size - 1))
    starts = graph.op("Range", _constant(graph, 0), end, _constant(graph, step))
    offsets = graph.op("Range", _constant(graph, 0), _constant(graph, size), _constant(graph, 1))
    positions = graph.op("Add", graph.op("Unsqueeze", starts, _constant(graph, [1])), offsets)
    # This is the last axis's layout. Along another it would differ from PyTorch, and the export's check would fail.
    return graph.op("Gather", signal, positions, axis_i=axis)
