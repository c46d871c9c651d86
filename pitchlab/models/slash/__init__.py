"""SLASH: self-supervised pitch estimation, anchored by signal processing."""

from pitchlab.models.slash.model import Slash

__all__ = ["Slash"]
