seed_everything: 0
trainer:
  accelerator: cpu
  strategy: auto
  devices: 1
  num_nodes: 1
  precision: 32-true
  logger: null
  callbacks: null
  fast_dev_run: false
  max_epochs: null
  min_epochs: null
  max_steps: 2
  min_steps: null
  max_time: null
  limit_train_batches: null
  limit_val_batches: null
  limit_test_batches: null
  limit_predict_batches: null
  overfit_batches: 0.0
  val_check_interval: 400
  check_val_every_n_epoch: null
  num_sanity_val_steps: 0
  log_every_n_steps: 1
  enable_checkpointing: null
  enable_progress_bar: null
  enable_model_summary: false
  accumulate_grad_batches: 1
  gradient_clip_val: 1
  gradient_clip_algorithm: null
  deterministic: null
  benchmark: null
  inference_mode: true
  use_distributed_sampler: false
  profiler: null
  detect_anomaly: false
  barebones: false
  plugins: null
  sync_batchnorm: false
  reload_dataloaders_every_n_epochs: 0
  default_root_dir: study/runs
  enable_autolog_hparams: false
  model_registry: null
model:
  class_path: pitchlab.models.fcn.FCN
  init_args:
    window_samples: 993
    channels:
    - 2
    - 2
    - 2
    - 2
    - 2
    - 2
    hop_samples: 80
    single_windows: false
    blur_cents: 40.0
    positive_weight: 5.0
    norm_momentum: 0.1
    voicing_threshold: 0.5
    optimizer: adam
    learning_rate: 0.003
    betas:
    - 0.9
    - 0.98
    weight_decay: 0.0
    schedule: constant
    warmup_steps: 30
    decay_factor: 0.5
    decay_every_steps: 1000
    patience: 3
    min_learning_rate: 0.0
    init_from: null
data:
  batch_size: 2
  batch_seconds: null
  num_workers: 0
  corpus: null
  val_corpus: null
  more_sources: []
  reading:
    label_time_unit: null
    label_pitch_unit: null
    label_hop: null
    label_offset: 0.0
    mir1k: voice
  resynthesis: none
  shifts_semitones:
  - -12.0
  - 0.0
  - 12.0
  pitch_range_hz:
  - 30.0
  - 1000.0
  analyser: dio
  smooth_contour: true
  labels: own
  consensus: null
  noise:
  - pink
  noise_weights: null
  snr_db:
  - 0.0
  - 30.0
  noise_share: 1.0
  second_noise_share: 0.0
  noise_speed_octaves: 0.0
  babble_talkers:
  - 5
  - 30
  rooms: null
  room_share: 0.5
  band_hz: null
  band_share: 0.2
  band_spread_octaves: 0.0
  colouring_db: 0.0
  gain_db:
  - 0.0
  speed_octaves:
  - 0.0
  sample_rate: 16000
  crop_seconds: 0.2
  val_share: 0.1
  val_clips: 1
  test_clips: 100
  seed: 0
ckpt_path: null
run_name: null
recipe: fcn (the short recipe, on the study's data and budget)
wandb:
  enabled: false
  project: null
  entity: null
  group: study
  tags: []
  plots: 2
  artifacts: false
