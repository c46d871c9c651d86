model:
  init_args:
    channels:
    - 2
    - 2
    - 2
    - 2
    - 2
    - 2
    blur_cents: 40
    positive_weight: 5
    norm_momentum: 0.1
    tune_threshold: true
    learning_rate: 0.003
    betas:
    - 0.9
    - 0.98
    schedule: constant
    warmup_steps: 30
  class_path: pitchlab.models.fcn.FCN
data:
  batch_size: 2
  crop_seconds: 0.2
  noise:
  - pink
  num_workers: 0
  val_clips: 1
trainer:
  val_check_interval: 400
  gradient_clip_val: 1
  accelerator: cpu
  log_every_n_steps: 1
  precision: 32-true
  max_steps: 2
  default_root_dir: study/runs
wandb:
  enabled: false
  group: study
recipe: fcn (the short recipe, on the study's data and budget)
seed_everything: 0
