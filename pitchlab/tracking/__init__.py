"""From audio to a Track with a trained model. Only checkpoints need torch.

Start at `tracker`. `pipeline` takes audio through a network chunk by chunk, for files and a `stream` alike.
`formats`, `plot` and `outputs` write the results, and `notes` turns a contour into notes.
"""
