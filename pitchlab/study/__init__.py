"""Several methods and seeds, trained on identical examples and then compared, and the papers' tables.

Start at `runner`. `config` and `methods` read the file, `plan` and `runs` train, `selection` chooses within grids,
and `comparisons` and `paper` report. `rehearsal` and `forecast` try it all beforehand.
"""
