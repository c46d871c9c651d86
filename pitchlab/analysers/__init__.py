"""Pitch analysers that need no training: DIO, Harvest, Praat and YIN. Start at `analysis.py`."""
