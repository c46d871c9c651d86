"""Metrics, outside trackers, comparisons and their reports.

Start at `metrics` to score one contour, or at `comparison` to follow `pitchlab compare`.
"""
