# FCN-993 at its published size and schedule (Ardaillon and Roebel, 2019).
include: [data/fcn.yaml]
model:
  class_path: pitchlab.models.fcn.FCN
  init_args:
    single_windows: true
    learning_rate: 0.0002
    schedule: plateau
    decay_factor: 0.75
    patience: 4  # the fifth epoch without a better loss lowers the rate
    min_learning_rate: 0.0000025
data:
  crop_seconds: 0.26  # holds the longest variant's window
  batch_size: 32
  micro_batches: 1  # the batch is shared among the devices
trainer:
  max_steps: 250000
  val_check_interval: 500  # the paper's epoch
  callbacks:
    - class_path: lightning.pytorch.callbacks.EarlyStopping
      init_args: {monitor: val/rpa, mode: max, patience: 32}
