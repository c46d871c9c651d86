# Made the weights that bundled/comb-large.yaml starts from, out of the run of retired/comb-instruments.yaml.
include: [retired/comb-instruments.yaml]
model:
  class_path: pitchlab.models.comb.CombLarge
  init_args:
    init_from: runs/comb-instruments/checkpoints/last.ckpt
    confidence_shift: -0.45
    voicing_threshold: 0.425
data:
  # More accompaniment than for comb: with seconds of context, it can learn that a voice is near.
  noise_weights: [4, 10, 1, 2, 7, 4, 29, 28, 3, 9, 3]
  sample_rate: 16000
  crop_seconds: 4.08
  batch_size: 6
  seed: 6
trainer:
  max_steps: 4800
  val_check_interval: 1600
