# The second run of the bundled comb-live. It follows bundled/comb-live.yaml.
include: [bundled/comb-live.yaml]
model:
  init_args:
    init_from: runs/comb-live/checkpoints/last.ckpt
    learning_rate: 0.0015
data:
  start_example: 402400  # where that run ends
trainer:
  max_steps: 6400
  val_check_interval: 800
