# SLASH without the pseudo spectrogram: the guide alone anchors the pitch.
include: [slash.yaml]
model:
  init_args:
    pseudo_weight: 0
