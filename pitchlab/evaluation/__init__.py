"""Metrics, outside trackers, comparisons and their reports.

Start at `metrics` to score one contour, or at `comparison` to follow `pitchlab compare`.

In a comparison, an entrant is a model of any kind, a scene is one corpus in one condition, and a cell is one entrant's
results on one scene. A cell is computed and cached in parts. `peers` runs third-party trackers, and `report` writes the
output.
"""
