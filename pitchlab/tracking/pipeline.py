"""Moved to `pitchlab.decoding.pipeline`."""

from pitchlab.decoding.pipeline import Pipeline, TrackingSettings, join

__all__ = ["Pipeline", "TrackingSettings", "join"]
