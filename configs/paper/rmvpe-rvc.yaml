# The variant of RMVPE in rmvpe.pt, which voice-conversion tools use. Add --model.init_from rmvpe.pt to fine-tune that.
include: [paper/rmvpe.yaml]
model:
  init_args:
    window_samples: 1024
    hop_samples: 160
    mel_bands: 128
    skip_filters: false
    blur_cents: 25
    positive_weight: 1
    voicing_threshold: 0.03
    padding: zeros
    decay_every_steps: 2000
trainer:
  max_steps: 200000
  val_check_interval: 2000
