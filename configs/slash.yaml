# SLASH, narrow and short. It reads no labels. docs/methods/slash.md explains each departure from the paper.
model:
  class_path: pitchlab.models.slash.Slash
  init_args:
    sample_rate: 16000
    hop_samples: 256
    cqt_bins: 188
    window_samples: 800
    pitch_range_hz: [40, 1600]
    pitch_bins: 320
    channels: 8
    gru_size: 48
    toeplitz_channels: 4
    average_cents: 100
    input_rms: 0.1
    silence_db: -70
    voicing_threshold: 0.35
    peak_cents: 60
    guide_loss: cross_entropy
    guide_exponent: 8
    huber_octaves: 0.1
    synthesis: spectrum
    repulsion: 0.5
    noisy_aperiodicity_weight: 0.1
    ramp_steps: 100
    augment_snr_db: [0, 30]
    optimizer: adamw
    tune_threshold: true
    learning_rate: 0.005
    betas: [0.9, 0.98]
    weight_decay: 0.01
    schedule: linear
    warmup_steps: 20
data:
  crop_seconds: 0.4
  batch_size: 8
trainer:
  max_steps: 1000
  val_check_interval: 500
  gradient_clip_val: 3
