# RMVPE, narrow and short. docs/methods/rmvpe.md explains each departure from the paper.
model:
  class_path: pitchlab.models.rmvpe.RMVPE
  init_args:
    window_samples: 1024
    mel_bands: 128
    max_hz: 4000
    channels: [8, 16, 32, 64]
    blocks: 1
    middle_stacks: 1
    gru_units: 128
    dropout: 0
    norm_momentum: 0.1
    blur_cents: 35
    input_rms: 0.1
    tune_threshold: true
    learning_rate: 0.004
    betas: [0.9, 0.98]
    schedule: linear
    warmup_steps: 30
data:
  noise: [band, coloured]
  snr_db: [0, 20]
  noise_share: 0.7
  crop_seconds: 0.64
  batch_size: 8
trainer:
  max_steps: 800
  val_check_interval: 400
  gradient_clip_val: 1
