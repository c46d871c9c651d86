# DC-CRN on magnitudes at its published size (Zhang, Wang and Wang, 2022).
include: [paper/dccrn.yaml]
model:
  init_args:
    features: magnitude
