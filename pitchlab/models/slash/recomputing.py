"""Training a convolution, and the batch norm and GELU before it, without keeping the maps between them.

At the paper's size each map takes 54 MB for a second of audio. Here the three layers run on a few frames at a time,
and the backward pass computes the norm and the GELU again. Maps are `(frames, bins, channels)`.
"""

from collections.abc import Callable, Iterator
from typing import Any

import torch
from torch import Tensor
from torch.nn import functional

# A processor is fastest while a piece fits its cache. A GPU needs larger ones to keep busy.
_CPU_PIECE_FRAMES, _GPU_PIECE_FRAMES = 48, 4096
_PADDING = (0, 1)
_Affine = Callable[[Tensor, Tensor, Tensor], Tensor]


def normed_convolution(features: Tensor, norm: Any, weight: Tensor, bias: Tensor, stride: int = 1) -> Tensor:
    """`conv2d(gelu(norm(features)), weight, bias)` along the bins, padded by one."""
    features, mean, variance = _Statistics.apply(features)
    scale, shift = _scale_and_shift(norm, mean, variance, features[..., 0].numel())
    return _Convolution.apply(features, _scaled, scale, shift, weight, bias, stride)


def projected_normed_convolution(
    inputs: Tensor, projection: tuple[Tensor, Tensor], norm: Any, weight: Tensor, bias: Tensor
) -> Tensor:
    """`normed_convolution(linear(inputs, *projection), ...)`, for `inputs` with few channels.

    The statistics follow from the inputs' covariance, so the norm folds into the projection and no wide map is kept.
    """
    matrix, offset = projection
    rows = inputs.flatten(0, 1).to(matrix.dtype)
    centre = rows.mean(dim=0)
    covariance = (rows - centre).T @ (rows - centre) / len(rows)
    variance = (matrix @ covariance * matrix).sum(dim=1)
    scale, shift = _scale_and_shift(norm, matrix @ centre + offset, variance, len(rows))
    return _Convolution.apply(inputs, linear, scale[:, None] * matrix, scale * offset + shift, weight, bias, 1)


def linear(features: Tensor, weight: Tensor, bias: Tensor) -> Tensor:
    """A linear layer in the type of `features`. A backward pass has no autocast to see to that."""
    return functional.linear(features, weight.to(features.dtype), bias.to(features.dtype))


def _scaled(features: Tensor, scale: Tensor, shift: Tensor) -> Tensor:
    """`features * scale + shift`. Batch norm's kernels do this, and its gradient, in one pass each."""
    mean, variance = torch.zeros_like(scale), torch.full_like(scale, 0.5)  # With `eps`, these change nothing.
    return functional.batch_norm(features.flatten(0, 1), mean, variance, scale, shift, eps=0.5).view_as(features)


def _scale_and_shift(norm: Any, mean: Tensor, variance: Tensor, count: int) -> tuple[Tensor, Tensor]:
    """What `norm` does to each channel of a batch with these statistics, which also enter its running ones."""
    with torch.no_grad():
        norm.running_mean.lerp_(mean, norm.momentum)
        norm.running_var.lerp_(variance * (count / (count - 1)), norm.momentum)
        norm.num_batches_tracked += 1
    scale = norm.weight * (variance + norm.eps).rsqrt()
    return scale, norm.bias - mean * scale


def _pieces(*maps: Tensor) -> Iterator[tuple[Tensor, ...]]:
    frames = _CPU_PIECE_FRAMES if maps[0].is_cpu else _GPU_PIECE_FRAMES
    return zip(*(each.split(frames) for each in maps), strict=True)


def _as_image(features: Tensor) -> Tensor:
    """A channels-last view `(frames, channels, 1, bins)`."""
    return features.unsqueeze(1).permute(0, 3, 1, 2)


class _Statistics(torch.autograd.Function):
    """Each channel's mean and variance. The features pass through, so that their gradient can be added to in place."""

    @staticmethod
    def forward(ctx: Any, features: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        dtype = torch.promote_types(features.dtype, torch.float32)
        if features.is_cpu:  # `var_mean` is several times slower there.
            running = features.new_zeros(2, features.shape[2], dtype=dtype)
            mean, variance = torch.batch_norm_update_stats(_as_image(features), running[0], running[1], 0)
        else:
            variance, mean = (each.to(dtype) for each in torch.var_mean(features, dim=(0, 1), correction=0))
        ctx.save_for_backward(features, mean)
        return features.view_as(features), mean, variance

    @staticmethod
    def backward(ctx: Any, features_grad: Tensor, mean_grad: Tensor, variance_grad: Tensor) -> Tensor:
        features, mean = ctx.saved_tensors
        count = features[..., 0].numel()
        slope = 2 * variance_grad / count
        offset = mean_grad / count - slope * mean
        for piece, piece_grad in _pieces(features, features_grad):
            piece_grad += torch.addcmul(offset, piece, slope)
        return features_grad


class _Convolution(torch.autograd.Function):
    """`conv2d(gelu(affine(features, scale, shift)), weight, bias)`, piece by piece."""

    @staticmethod
    def forward(
        ctx: Any,
        features: Tensor,
        affine: _Affine,
        scale: Tensor,
        shift: Tensor,
        weight: Tensor,
        bias: Tensor,
        stride: int,
    ) -> Tensor:
        weight, bias = weight.to(features.dtype, memory_format=torch.channels_last), bias.to(features.dtype)
        ctx.save_for_backward(features, scale, shift, weight)
        ctx.affine, ctx.stride = affine, (1, stride)
        result = features.new_empty(len(features), features.shape[1] // stride, len(weight))
        for piece, own_result in _pieces(features, _as_image(result)):
            activated = _as_image(functional.gelu(affine(piece, scale, shift)))
            own_result.copy_(functional.conv2d(activated, weight, bias, ctx.stride, _PADDING))
        return result

    @staticmethod
    def backward(ctx: Any, result_grad: Tensor) -> tuple[Tensor | None, ...]:
        features, scale, shift, weight = (each.detach() for each in ctx.saved_tensors)
        features_grad = torch.empty_like(features)
        totals = [scale.new_zeros(shape) for shape in (scale.shape, shift.shape, weight.shape, len(weight))]
        for piece, own_result_grad, piece_grad in _pieces(features, _as_image(result_grad), features_grad):
            leaves = [each.requires_grad_() for each in (piece, scale, shift)]
            with torch.enable_grad():
                activated = _as_image(functional.gelu(ctx.affine(*leaves)))
            # Autograd would run the convolution again, only to learn how to differentiate it.
            activated_grad, *convolution_grads = torch.ops.aten.convolution_backward(
                own_result_grad,
                activated,
                weight,
                bias_sizes=[len(weight)],
                stride=ctx.stride,
                padding=_PADDING,
                dilation=(1, 1),
                transposed=False,
                output_padding=(0, 0),
                groups=1,
                output_mask=(True, True, True),
            )
            own_grad, *affine_grads = torch.autograd.grad(activated, leaves, activated_grad)
            piece_grad.copy_(own_grad)
            for total, grad in zip(totals, (*affine_grads, *convolution_grads), strict=True):
                total += grad
        return features_grad, None, *totals, None
