# RMVPE at its published size and schedule (Wei et al., 2023). An epoch of MIR-1K is about 150 steps.
include: [data/rmvpe.yaml]
model:
  class_path: pitchlab.models.rmvpe.RMVPE
  init_args:
    learning_rate: 0.0005
    schedule: steps
    decay_factor: 0.98
    decay_every_steps: 1500
data:
  batch_size: 16
  micro_batches: 1  # the batch is shared among the devices
trainer:
  max_steps: 15000
  val_check_interval: 750
  gradient_clip_val: 3
