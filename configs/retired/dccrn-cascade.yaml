# The recipe of the weights of 0.1.0, which start from those of retired/dccrn.yaml.
include: [dccrn-cascade.yaml, data/loud-babble.yaml]
model:
  init_args:
    tune_threshold: false
    init_from: runs/dccrn/checkpoints/last.ckpt
    optimizer: muon
    learning_rate: 0.0015
    weight_decay: 0.02
data:
  seed: 2
trainer:
  max_steps: 500
  val_check_interval: 250
