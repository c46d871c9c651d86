# The second run of the bundled comb-large. It follows bundled/comb-large-v3.yaml.
include: [bundled/comb-large-v3.yaml]
model:
  init_args:
    init_from: runs/comb-large/checkpoints/last.ckpt
    learning_rate: 0.0009
data:
  start_example: 402400  # where that run ends
trainer:
  max_steps: 6400
  val_check_interval: 800
