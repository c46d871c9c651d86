"""Moved to `pitchlab.decoding.chunking`."""

from pitchlab.decoding.chunking import Chunker

__all__ = ["Chunker"]
