# The classification baseline for sp2f0, on the same input; narrow and short.
model:
  class_path: pitchlab.models.rnn.FrameClassifier
  init_args:
    features: spectrum
    sample_rate: 4000
    frame_samples: 256
    fft_samples: 256
    hop_samples: 40
    max_hz: 1500
    exponent: 0.5
    pitch_range_hz: [50, 1100]
    states: 108
    average_bins: 2
    units: 256
    dropout: 0
    frames_per_crop: 16
    tune_threshold: true
    learning_rate: 0.003
    betas: [0.9, 0.98]
    schedule: linear
    warmup_steps: 30
data:
  crop_seconds: 0.32
  batch_size: 16
trainer:
  max_steps: 400
  val_check_interval: 200
  gradient_clip_val: 5
