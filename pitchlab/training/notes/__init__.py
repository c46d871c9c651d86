"""Training the network that finds notes: `python -m pitchlab.training.notes`.

`examples` renders phrases, whose contours `mistracking` spoils as a tracker would. `data` caches them, and
`model` learns from them.
"""
