# The recipe of the bundled comb. It goes on from earlier weights; docs/methods/comb.md says how to get them.
include: [configs/comb.yaml, data/halls-and-pauses.yaml]
model:
  init_args:
    init_from: comb-start.ckpt
    level_seconds: 16
    fill_nulls: true
    confidence_shift: -0.35
    voicing_threshold: 0.45
    learning_rate: 0.0015
    betas: [0.95, 0.99]
    weight_decay: 0.03
    warmup_steps: 100
data:
  noise_weights: [3, 9, 1, 2, 6, 3, 30, 31, 3, 9, 3]
  pause_share: 0.15
  batch_size: 8
  seed: 7
trainer:
  max_steps: 7500
  val_check_interval: 2500
