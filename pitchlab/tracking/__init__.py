"""From audio to a Track with a trained model. Only checkpoints need torch.

Start at `tracker`, which loads one of the `networks` and feeds it a recording or a `stream`.
`formats`, `plot` and `outputs` write the results, and `notes` turns a contour into notes.
"""
