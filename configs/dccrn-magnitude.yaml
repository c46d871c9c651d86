# DC-CRN on magnitudes, narrow and short.
include: [dccrn.yaml]
model:
  init_args:
    features: magnitude
