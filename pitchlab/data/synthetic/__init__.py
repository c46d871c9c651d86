"""Audio that is generated on the spot, with exact labels.

Start at `voices` or `instruments`. Both render through `synthesis`.
"""
