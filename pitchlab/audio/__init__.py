"""The one reader of audio: files, containers, pipes and arrays.

Start at `reading`. It opens any of them as an `AudioSource` (`sources`), which `samples` mixes down and resamples.
`files` chooses between `libsndfile` and `ffmpeg` by the table in `formats`. `crops` reads from the middle of a file,
by way of `copies` where it cannot seek. `pcm` reads pipes, and `arrays` takes samples in memory.
"""
