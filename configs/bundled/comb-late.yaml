# The third stage of the bundled weights, after bundled/comb-middle.yaml.
include: [bundled/comb-middle.yaml]
model:
  init_args:
    init_from: runs/comb-middle/checkpoints/last.ckpt
    learning_rate: 0.0035
    warmup_steps: 100
data:
  seed: 2
trainer:
  max_steps: 13000
