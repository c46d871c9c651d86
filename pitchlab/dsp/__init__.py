"""Differentiable signal processing in PyTorch, for the front ends and losses of the models.

Start at `framing`, `resampling` and `precision`, which most methods use. `convolution` serves FCN,
`soxr_resampling` serves `PitchExtractor`, and the other modules serve SLASH.
"""
