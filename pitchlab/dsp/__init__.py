"""Differentiable signal processing in PyTorch, for the front ends and losses of the models.

Start at `framing`, `resampling` and `precision`, which most methods use. `convolution` serves FCN, and the other
modules serve SLASH.
"""
