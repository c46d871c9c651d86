# The recipe of the bundled comb. It goes on from the weights of release 0.1.0; docs/methods/comb.md says how to get them.
include: [configs/comb.yaml, data/voices-and-instruments.yaml]
model:
  init_args:
    init_from: comb-0.1.0.ckpt
    level_seconds: 16
    fill_nulls: true
    confidence_shift: -0.35
    learning_rate: 0.0025
    betas: [0.95, 0.99]
    weight_decay: 0.03
    warmup_steps: 100
data:
  batch_size: 8
  seed: 5
trainer:
  max_steps: 8000
  val_check_interval: 2000
