"""Pitch labels: reading their files, and making them where there are none.

Start at `files`, which hands a file to `tables`, `praat`, `formats` or `tool_formats`. `consensus` labels audio where
analysers agree.
"""
