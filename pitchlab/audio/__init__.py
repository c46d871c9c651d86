"""The one reader of audio: files, containers, pipes and arrays.

Start at `reading`. It opens any of them as an `AudioSource` (`sources`), which `samples` mixes down and resamples.
"""
