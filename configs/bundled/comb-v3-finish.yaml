# The last steps of the bundled comb, in which it hears more plain tones. They follow bundled/comb-v3.yaml.
include: [bundled/comb-v3.yaml]
model:
  init_args:
    init_from: runs/comb-base/checkpoints/last.ckpt
    learning_rate: 0.0004
    warmup_steps: 20
data:
  start_example: 392000
trainer:
  max_steps: 500
fine_tuning:
  protect: false  # the run goes on training, and does not adapt to new data
