# The bundled comb-large's network in a short run. It cannot stream. docs/methods/comb.md says how it differs from comb.
include: [comb.yaml]
model:
  class_path: pitchlab.models.comb.CombLarge
  init_args:
    overview_width: 96
    confidence_shift: -0.2
data:
  sample_rate: 16000
