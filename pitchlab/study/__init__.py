"""Several methods and seeds, trained on identical examples and then compared.

Start at `runner`. `config` reads a study file, `plan` turns it into runs, and `runs` trains each once.
"""
