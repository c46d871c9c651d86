"""Collections of recordings: their layouts, clips and index.

Start at `opening`, which turns a folder or a manifest into a `Corpus` of `Clip`s. `layouts` and `manifest_entries`
describe each recording as an `Entry`, and `survey` checks those against the files.
"""
