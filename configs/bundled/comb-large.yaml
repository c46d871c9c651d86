# The recipe of release 0.2.0's comb-large, which its studies may name. That release's card says how to get the start.
include: [configs/comb-large.yaml, data/voices-and-instruments.yaml]
model:
  init_args:
    init_from: comb-large-start.ckpt
    lean: false
    confidence_shift: -0.25
    voicing_threshold: 0.425
    fine_width: 18
    width: 24
    cycle_width: 64
    learning_rate: 0.0018
    betas: [0.95, 0.99]
    weight_decay: 0.03
    warmup_steps: 100
data:
  sample_rate: 16000
  batch_size: 6
  seed: 14
trainer:
  max_steps: 10000
  val_check_interval: 2000
fine_tuning:
  protect: false  # the run goes on training, and does not adapt to new data
