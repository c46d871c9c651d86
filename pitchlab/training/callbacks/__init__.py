"""What happens around the steps of a run: scoring, checkpoints, progress, logging and summaries.

Start at `scoring` and `checkpoints`. `training.cli` lists the callbacks in the order in which they run.
"""
