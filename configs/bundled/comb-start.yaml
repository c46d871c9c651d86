# The first and longer stage of the bundled weights; bundled/comb.yaml is the second.
include: [comb.yaml, data/comb.yaml]
model:
  init_args:
    learning_rate: 0.005
    betas: [0.95, 0.99]
    weight_decay: 0.03
    warmup_steps: 100
data:
  batch_size: 8
trainer:
  max_steps: 14000
  val_check_interval: 2000
