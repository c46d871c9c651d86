"""Training and scoring runs, on the Lightning CLI.

Start at `command` and `cli`. `config` reads recipes and options, and `callbacks` holds what happens during a run.
`launchers` and `requeueing` deal with torchrun and Slurm.
"""
