# The recipe of the bundled comb-large, which grows out of the bundled comb.
include: [bundled/comb-v2.yaml]
model:
  class_path: pitchlab.models.comb.CombLarge
  init_args:
    init_from: comb
data:
  sample_rate: 16000
  crop_seconds: 4.08
  batch_size: 6
  seed: 6
trainer:
  max_steps: 5000
  val_check_interval: 1250
