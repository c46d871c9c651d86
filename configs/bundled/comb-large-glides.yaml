# The last, short stage of the bundled comb-large, after bundled/comb-large.yaml.
include: [bundled/comb-large.yaml, data/glides.yaml]
model:
  init_args:
    init_from: runs/comb-large/checkpoints/last.ckpt
    learning_rate: 0.0003
    warmup_steps: 30
data:
  seed: 10
trainer:
  max_steps: 300
  val_check_interval: 300
