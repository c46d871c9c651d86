# SLASH with a plain L1 loss for the energy distance, and without the loss on aperiodicity in noise.
variant_of: slash.yaml  # or of the SLASH recipe that comes before this one
model:
  init_args:
    repulsion: 0
    noisy_aperiodicity_weight: 0
