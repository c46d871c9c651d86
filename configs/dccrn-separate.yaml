# The cascade's baseline, narrow and short: the enhancer learns alone, and the pitch network on clean speech.
include: [dccrn-cascade.yaml]
model:
  init_args:
    joint: false
