# The cascade's baseline (Zhang, Wang and Wang, 2022): the enhancer learns alone, and the pitch network on clean speech.
include: [paper/dccrn-cascade.yaml]
model:
  init_args:
    joint: false
    enhancement_weight: 1
