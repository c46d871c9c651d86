# The recipe of the bundled comb. It goes on from earlier weights; docs/methods/comb.md says how to get them.
include: [configs/comb.yaml, data/voices-and-instruments.yaml]
model:
  init_args:
    init_from: comb-start.ckpt
    level_seconds: 16
    fill_nulls: true
    overview_width: 64
    cycle_width: 32
    disputed_trust: 0.25
    confidence_scale: 0.93
    confidence_shift: -0.2
    voicing_threshold: 0.45
    learning_rate: 0.002
    betas: [0.95, 0.99]
    weight_decay: 0.03
    warmup_steps: 100
data:
  batch_size: 8
  seed: 13
trainer:
  max_steps: 16000
  val_check_interval: 2000
