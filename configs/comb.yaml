# The bundled comb's network in a short run. Add --config data/comb.yaml to train on real voices, noises and rooms.
model:
  class_path: pitchlab.models.comb.Comb
  init_args:
    wide_range: true
    lean: true
    level_seconds: 16
    fill_nulls: true
    overview_width: 64
    cycle_width: 32
    disputed_trust: 0.25
    confidence_scale: 0.93
    confidence_shift: 0.0
    voicing_threshold: 0.39
    gate_db: 45
    optimizer: muon
    learning_rate: 0.008
    betas: [0.9, 0.98]
    weight_decay: 0.02
    schedule: linear
    warmup_steps: 30
data:
  more_sources:
    - corpus: instruments
      weight: 0.25
      snr_offset_db: 18
    - corpus: silence
      weight: 0.05
  noise: [coloured, babble, band, hum]
  noise_weights: [10, 8, 3, 1]
  snr_db: [-5, 25]
  noise_share: 0.85
  rooms: simulated
  room_share: 0.25
  band_hz: [270, 3300]
  band_spread_octaves: 0.5
  colouring_db: 6
  sample_rate: 8000
  crop_seconds: 3.06
  batch_size: 6
trainer:
  max_steps: 1200
  val_check_interval: 600
  gradient_clip_val: 2
