# The recipe of the bundled comb-live. It starts from the bundled comb.
include: [configs/comb-live.yaml, data/open.yaml]
model:
  init_args:
    init_from: comb
    refined_share: 0.25
    learning_rate: 0.002
    betas: [0.95, 0.99]
    weight_decay: 0.03
    warmup_steps: 30
data:
  batch_size: 8
  crop_seconds: 3.835
  start_example: 376800  # where comb's run ends
trainer:
  max_steps: 4000
  val_check_interval: 2000
fine_tuning:
  protect: false  # the run goes on training, and does not adapt to new data
