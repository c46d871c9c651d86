# The recipe of the bundled comb-large. It widens earlier weights; docs/methods/comb.md says how to get them.
include: [configs/comb-large.yaml, data/halls-and-pauses.yaml]
model:
  init_args:
    init_from: comb-large-start.ckpt
    fine_width: 18
    width: 24
    confidence_shift: -0.25
    voicing_threshold: 0.425
    learning_rate: 0.002
    betas: [0.95, 0.99]
    weight_decay: 0.03
    warmup_steps: 100
data:
  sample_rate: 16000
  batch_size: 6
  seed: 8
trainer:
  max_steps: 5000
  val_check_interval: 2500
