"""CREPE: a convolutional pitch classifier on single windows of the waveform (Kim, Salamon, Li and Bello, 2018)."""

from pitchlab.models.crepe.model import Crepe

__all__ = ["Crepe"]
