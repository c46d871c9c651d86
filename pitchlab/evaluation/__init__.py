"""Metrics, outside trackers, comparisons and their reports.

Start at `metrics` to score one contour, or at `comparison` to follow `pitchlab compare`.

`peers` runs third-party trackers, and `report` writes the output. A cell is one corpus in one condition.
"""
