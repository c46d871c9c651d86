"""What a file's bytes show before any decoder runs: the recordings within it, and whether its header can be trusted.

Start at `formats`, which tells the format and returns a `Structure` (`parts`).
"""
