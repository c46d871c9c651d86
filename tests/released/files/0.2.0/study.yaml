data:
  batch_size: 2
  crop_seconds: 0.2
  noise:
  - pink
  num_workers: 0
  val_clips: 1
evaluation:
  baselines:
  - dio
  corpora:
  - corpus
  workers: 1
  worst_clips: 0
examples: 4
methods:
  comb:
    include:
    - comb.yaml
    model:
      broad_width: 4
      fine_width: 4
      width: 4
  fcn:
    include:
    - fcn.yaml
    model:
      channels:
      - 2
      - 2
      - 2
      - 2
      - 2
      - 2
      schedule: constant
trainer:
  accelerator: cpu
  log_every_n_steps: 1
  precision: 32-true
wandb:
  enabled: false
