# CREPE, narrow and short. docs/methods/fcn.md explains each departure from the paper.
model:
  class_path: pitchlab.models.crepe.Crepe
  init_args:
    sample_rate: 8000
    window_samples: 512
    hop_samples: 80
    channels: [64, 32, 32, 64]
    kernels: [256, 16, 16, 16]
    frames_per_crop: 16
    blur_cents: 40
    positive_weight: 5
    dropout: 0
    norm_momentum: 0.1
    tune_threshold: true
    learning_rate: 0.003
    betas: [0.9, 0.98]
    schedule: linear
    warmup_steps: 30
data:
  crop_seconds: 0.64
  batch_size: 8
trainer:
  max_steps: 800
  val_check_interval: 400
  gradient_clip_val: 1
