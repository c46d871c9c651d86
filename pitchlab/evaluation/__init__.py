"""Metrics, outside trackers, comparisons and their reports."""
