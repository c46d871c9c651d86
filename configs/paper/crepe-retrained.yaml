# CREPE at its published size, trained as Ardaillon and Roebel (2019) train their baseline "CREPE-speech".
include: [data/fcn.yaml]
model:
  class_path: pitchlab.models.crepe.Crepe
  init_args:
    learning_rate: 0.0002
    schedule: plateau
    decay_factor: 0.75
    patience: 4  # the fifth epoch without a better loss lowers the rate
    min_learning_rate: 0.0000025
data:
  crop_seconds: 0.26
  batch_size: 32
  micro_batches: 1  # the batch is shared among the devices
trainer:
  max_steps: 250000
  val_check_interval: 500
