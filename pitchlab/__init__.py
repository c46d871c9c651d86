"""Track pitch (F0), and train and compare pitch estimators on identical data."""

__version__ = "0.1.0"
