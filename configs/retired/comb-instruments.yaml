# Made the weights that bundled/comb-v2.yaml starts from. It goes on from those of release 0.1.0, and its result took
# 15% of those again, by `pitchlab.models.loading.save_blend`.
# `git show 0928977:pitchlab/pretrained/comb.ckpt > comb-0.1.0.ckpt` gets them.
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
