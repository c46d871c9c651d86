# The bundled comb-large's network in a short run. It cannot stream. docs/methods/comb.md says how it differs from comb.
include: [comb.yaml]
model:
  class_path: pitchlab.models.comb.CombLarge
  init_args:
    fine_width: 18
    width: 24
    overview_width: 96
    cycle_width: 64
    confidence_shift: -0.25
    voicing_threshold: 0.425
data:
  sample_rate: 16000
