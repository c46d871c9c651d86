# SLASH without the guide and the pseudo spectrogram: only pitch differences are taught.
variant_of: slash.yaml  # or of the SLASH recipe that comes before this one
model:
  init_args:
    guide_weight: 0
    guide_shift_weight: 0
    noisy_guide_weight: 0
    pseudo_weight: 0
