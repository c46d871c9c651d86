# The recipe of the bundled comb-live. It follows bundled/comb-v3.yaml.
include: [configs/comb-live.yaml, data/open.yaml]
model:
  init_args:
    init_from: runs/comb-base/checkpoints/last.ckpt
    refined_share: 0.25
    learning_rate: 0.002
    betas: [0.95, 0.99]
    weight_decay: 0.03
    warmup_steps: 30
data:
  batch_size: 8
  crop_seconds: 3.835
  start_example: 376800  # where that run ends
trainer:
  max_steps: 3200
  val_check_interval: 3200
fine_tuning:
  protect: false  # the run goes on training, and does not adapt to new data
