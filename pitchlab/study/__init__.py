"""Several methods and seeds, trained on identical examples and then compared, and the papers' tables.

Start at `runner`. `config` reads the file, `plan` and `runs` train, and `comparisons` and `paper` report.
"""
