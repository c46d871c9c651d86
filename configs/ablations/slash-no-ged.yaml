# SLASH with a plain L1 loss for the energy distance, and without the loss on aperiodicity in noise.
include: [slash.yaml]
model:
  init_args:
    repulsion: 0
    noisy_aperiodicity_weight: 0
