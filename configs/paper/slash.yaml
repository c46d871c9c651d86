# SLASH at its published size and schedule (Terashima, Shirahata and Kawamura, 2025).
# The model's defaults are the paper's, with every departure of the short recipe turned off.
include: [data/slash.yaml]
model:
  class_path: pitchlab.models.slash.Slash
  init_args:
    optimizer: adamw
    learning_rate: 0.0002
    weight_decay: 0.01
data:
  micro_batches: 8
trainer:
  max_steps: 100000
  val_check_interval: 2000
  gradient_clip_val: 3
