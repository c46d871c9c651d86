"""Losses, one module a family: `salience`, `regression` and `self_supervised`.

Start at `salience`, which most methods use, with its `targets`.
"""
