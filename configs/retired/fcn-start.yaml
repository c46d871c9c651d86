# The first stage of the weights of 0.1.0; retired/fcn.yaml is the second.
# A bare fcn.yaml would mean the one beside this file.
include: [configs/fcn.yaml, data/recordings.yaml]
model:
  init_args:
    tune_threshold: false
    optimizer: muon
    learning_rate: 0.004
    weight_decay: 0.02
    blur_cents: 30
data:
  noise_share: 0.35
  room_share: 0.04
  speed_octaves: [-0.9, 0.7]
trainer:
  max_steps: 1600
  val_check_interval: 800
