# The third stage of the weights of 0.1.0, after retired/comb-middle.yaml.
include: [retired/comb-middle.yaml]
model:
  init_args:
    init_from: runs/comb-middle/checkpoints/last.ckpt
    learning_rate: 0.0035
    warmup_steps: 100
data:
  seed: 2
trainer:
  max_steps: 13000
