"""Optimisers and learning-rate schedules.

Start at `optimization`, which builds both from the arguments of `PitchModel`.
"""
