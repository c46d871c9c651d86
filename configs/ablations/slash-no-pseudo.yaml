# SLASH without the pseudo spectrogram: the guide alone anchors the pitch.
variant_of: slash.yaml  # or of the SLASH recipe that comes before this one
model:
  init_args:
    pseudo_weight: 0
