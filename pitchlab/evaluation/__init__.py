"""Metrics, outside trackers, comparisons and their reports.

Start at `metrics` to score one contour, or at `comparison` to follow `pitchlab compare`.

`trackers` opens models of any kind, `peers` runs third-party ones, `scoring` does and caches the work, and `report`
writes the output. A cell is one corpus in one condition.
"""
