"""The one reader of audio: files, containers, pipes and arrays.

Start at `reading`. It opens any of them as an `AudioSource` (`sources`), which `samples` mixes down and resamples.
`files` gives ordinary files to `libsndfile` and all others to `ffmpeg`, and `crops` reads from the middle of either.
`structure` finds out which decoder a file needs, `pcm` reads pipes, and `arrays` takes samples in memory.
"""
