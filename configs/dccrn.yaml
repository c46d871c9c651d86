# DC-CRN on complex spectra, narrow and short. docs/methods/dccrn.md explains each departure from the paper.
model:
  class_path: pitchlab.models.dccrn.DCCRN
  init_args:
    channels: [8, 16, 16, 32, 32]
    dense_layers: 2
    groups: 2
    hop_samples: 160
    max_hz: 2000
    exponent: 0.5
    blur_cents: 40
    positive_weight: 5
    tune_threshold: true
    learning_rate: 0.003
    betas: [0.9, 0.98]
    schedule: linear
    warmup_steps: 30
data:
  noise: [white, coloured]
  snr_db: [0, 30]
  crop_seconds: 0.64
  batch_size: 8
trainer:
  max_steps: 700
  val_check_interval: 350
  gradient_clip_val: 1
