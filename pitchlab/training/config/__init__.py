"""From recipes, a checkpoint and the command line to the config of one run.

Start at `arguments`, which layers them. `recipes` finds config files and follows their includes.
"""
