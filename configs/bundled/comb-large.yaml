# The recipe of the bundled comb-large. It goes on from earlier weights; docs/methods/comb.md says how to get them.
include: [configs/comb-large.yaml, data/voices-and-instruments.yaml]
model:
  init_args:
    init_from: comb-large-start.ckpt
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
