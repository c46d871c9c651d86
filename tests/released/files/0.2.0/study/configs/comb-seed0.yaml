model:
  init_args:
    optimizer: muon
    learning_rate: 0.008
    betas:
    - 0.9
    - 0.98
    weight_decay: 0.02
    schedule: linear
    warmup_steps: 30
    broad_width: 4
    fine_width: 4
    width: 4
  class_path: pitchlab.models.comb.Comb
data:
  batch_size: 2
  crop_seconds: 0.2
  noise:
  - pink
  num_workers: 0
  val_clips: 1
trainer:
  val_check_interval: 600
  gradient_clip_val: 2
  accelerator: cpu
  log_every_n_steps: 1
  precision: 32-true
  max_steps: 2
  default_root_dir: study/runs
wandb:
  enabled: false
  group: study
recipe: comb (the short recipe, on the study's data and budget)
seed_everything: 0
