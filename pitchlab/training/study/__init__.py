"""Several methods and seeds, trained on identical examples and then compared."""
