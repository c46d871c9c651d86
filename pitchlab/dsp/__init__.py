"""Differentiable signal processing."""
