# The baseline CLS wav2f0 at its published size (Kato and Kinnunen, 2019).
include: [paper/sp2f0-classifier.yaml]
model:
  init_args:
    features: waveform
    context_frames: 0
