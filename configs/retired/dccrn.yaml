# The second stage of the weights of 0.1.0, after retired/dccrn-start.yaml.
include: [retired/dccrn-start.yaml, data/loud-babble.yaml]
model:
  init_args:
    init_from: runs/dccrn-start/checkpoints/last.ckpt
    learning_rate: 0.003
trainer:
  max_steps: 1500
  val_check_interval: 750
