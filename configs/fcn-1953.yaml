# FCN-1953, narrow and short.
include: [fcn.yaml]
model:
  init_args:
    window_samples: 1953
    channels: [16, 16, 16, 32, 32, 96]
trainer:
  max_steps: 600
  val_check_interval: 300
