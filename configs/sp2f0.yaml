# sp2f0, narrow and short. docs/methods/rnn-regression.md explains each departure from the paper.
model:
  class_path: pitchlab.models.rnn.Sp2F0
  init_args:
    sample_rate: 4000
    frame_samples: 256
    fft_samples: 256
    hop_samples: 40
    max_hz: 1500
    exponent: 0.5
    pitch_range_hz: [50, 1100]
    units: 96
    dropout: 0
    error: log
    unvoiced_weight: 0.3
    jitter_cents: 80
    frames_per_crop: 16
    tune_threshold: true
    learning_rate: 0.002
    betas: [0.9, 0.98]
    schedule: linear
    warmup_steps: 30
data:
  crop_seconds: 0.32
  batch_size: 16
trainer:
  max_steps: 2000
  val_check_interval: 1000
  gradient_clip_val: 5
