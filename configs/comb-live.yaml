# The bundled comb-live's network in a short run. docs/methods/comb.md says how it differs from comb.
include: [comb.yaml]
model:
  class_path: pitchlab.models.comb.CombLive
