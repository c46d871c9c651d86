"""Audio that is generated on the spot, with exact labels.

Start at `voices` or `instruments`. Both render through `synthesis`. `phrases` instead strings together recorded notes,
which `note_bank` gathers from a `note_folder` or a `soundfont` and has `sampled_notes` measure. `performances` plays
`scores` with all of these, for the network that finds notes.
"""
