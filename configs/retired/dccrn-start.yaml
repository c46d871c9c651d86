# The first stage of the weights of 0.1.0; retired/dccrn.yaml is the second.
# A bare dccrn.yaml would mean the one beside this file.
include: [configs/dccrn.yaml, data/recordings.yaml]
model:
  init_args:
    tune_threshold: false
    optimizer: muon
    learning_rate: 0.004
    weight_decay: 0.02
trainer:
  max_steps: 1400
  val_check_interval: 700
