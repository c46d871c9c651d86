# The long run, from random weights, that all three bundled combs start from. Give it --run_name comb-base.
include: [configs/comb.yaml, data/open.yaml]
model:
  init_args:
    refined_share: 0.25
    learning_rate: 0.003
    betas: [0.95, 0.99]
    weight_decay: 0.03
    warmup_steps: 100
data:
  batch_size: 8
trainer:
  max_steps: 47100
  val_check_interval: 1570
