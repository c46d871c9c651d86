"""From corpora to the batches that every method trains on.

Start at `module`, the DataModule. `splits` opens what its `settings` name, `partition` divides the clips among the
stages, `examples` makes example n from `pools` of voices, and `batch` is what a model receives.
The subpackages read (`corpus`, `labels`), generate (`resynthesis`, `synthetic`) and degrade (`augment`) the audio.
`training_record` says what a model has trained on, and `unseen` what is left to test it on. Nothing here knows a model.
"""
