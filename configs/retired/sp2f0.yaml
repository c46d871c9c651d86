# The second stage of the weights of 0.1.0, after retired/sp2f0-start.yaml: mostly speech in loud, steady noise.
include: [retired/sp2f0-start.yaml, data/loud-babble.yaml]
model:
  init_args:
    init_from: runs/sp2f0-start/checkpoints/last.ckpt
    level_floor_db: -6
    unvoiced_weight: 0.17
data:
  noise_weights: [12, 50, 1, 20, 14, 1, 1, 1]
  noise_share: 0.75
  crop_seconds: 0.64
trainer:
  max_steps: 2400
  val_check_interval: 1200
