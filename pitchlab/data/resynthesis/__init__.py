"""Exact labels for any recording, by synthesising it again along a known contour.

Start at `cache`, which resynthesizes a corpus once. `vocoder` renders one recording, through `world` or `pan`.
"""
