# A W&B sweep, not a recipe: `wandb sweep configs/sweeps/slash.yaml`, then `wandb agent ID` on each machine.
project: pitchlab
method: bayes
run_cap: 20
metric: {name: val/pitch_f1, goal: maximize}
parameters:
  model.learning_rate: {distribution: log_uniform_values, min: 0.001, max: 0.01}
  model.weight_decay: {values: [0.0, 0.01, 0.1]}
  data.batch_size: {values: [8, 16]}
command: ["${env}", "${interpreter}", -m, pitchlab, fit, --config, slash.yaml, "${args}"]
