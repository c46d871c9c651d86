# The recipe of release 0.2.0's comb, which its studies may name. That release's card says how to get the start.
include: [configs/comb.yaml, data/voices-and-instruments.yaml]
model:
  init_args:
    init_from: comb-start.ckpt
    wide_range: false
    lean: false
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
fine_tuning:
  protect: false  # the run goes on training, and does not adapt to new data
