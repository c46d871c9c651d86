# The last run of the bundled comb-live, with more of a bass's lowest notes. It follows bundled/comb-live-finish.yaml.
include: [bundled/comb-live.yaml]
model:
  init_args:
    init_from: runs/comb-live-finish/checkpoints/last.ckpt
    learning_rate: 0.0004
data:
  start_example: 453600  # where that run ends
trainer:
  max_steps: 1200
  val_check_interval: 1200
