"""Folders of recordings: their layouts, clips and index.

Start at `opening`, which turns a folder into a `Corpus` of `Clip`s. `layouts` recognises the public corpora.
"""
