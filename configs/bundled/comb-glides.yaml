# The last, short stage of the bundled comb, after bundled/comb-v2.yaml.
include: [bundled/comb-v2.yaml, data/glides.yaml]
model:
  init_args:
    init_from: runs/comb/checkpoints/last.ckpt
    learning_rate: 0.0003
    warmup_steps: 30
data:
  seed: 9
trainer:
  max_steps: 500
  val_check_interval: 500
