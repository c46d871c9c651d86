# The recipe of the weights of 0.1.0.
include: [wav2sin.yaml, data/recordings.yaml]
model:
  init_args:
    tune_threshold: false
    optimizer: muon
    learning_rate: 0.003
    weight_decay: 0.02
    frames_per_crop: 24
data:
  crop_seconds: 0.64
trainer:
  max_steps: 2000
  val_check_interval: 1000
