# wav2sin, narrow and short. docs/methods/rnn-regression.md explains each departure from the paper.
model:
  class_path: pitchlab.models.rnn.Wav2Sin
  init_args:
    sample_rate: 4000
    frame_samples: 128
    hop_samples: 40
    level_windows: true
    pitch_range_hz: [50, 1100]
    units: 128
    dropout: 0
    unvoiced_weight: 0.5
    frames_per_crop: 16
    tune_threshold: true
    learning_rate: 0.004
    betas: [0.9, 0.98]
    schedule: linear
    warmup_steps: 30
data:
  crop_seconds: 0.32
  batch_size: 16
trainer:
  max_steps: 1000
  val_check_interval: 500
  gradient_clip_val: 1
