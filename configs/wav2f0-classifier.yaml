# The classification baseline for wav2sin, on one frame of the waveform; narrow and short.
model:
  class_path: pitchlab.models.rnn.FrameClassifier
  init_args:
    features: waveform
    sample_rate: 4000
    frame_samples: 128
    hop_samples: 40
    context_frames: 0
    level_windows: true
    pitch_range_hz: [50, 1100]
    states: 108
    average_bins: 2
    units: 256
    dropout: 0
    frames_per_crop: 32
    tune_threshold: true
    learning_rate: 0.003
    betas: [0.9, 0.98]
    schedule: linear
    warmup_steps: 30
data:
  crop_seconds: 0.32
  batch_size: 16
trainer:
  max_steps: 600
  val_check_interval: 300
  gradient_clip_val: 5
