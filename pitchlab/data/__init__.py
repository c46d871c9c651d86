"""Corpora, resynthesis, mixtures and the DataModule that every method shares."""
