# comb-large, short. It cannot stream. docs/methods/comb.md says how it differs from comb.
include: [comb.yaml]
model:
  class_path: pitchlab.models.comb.CombLarge
  init_args:
    level_seconds: 16
    fill_nulls: true
data:
  sample_rate: 16000
