# An enhancement network and DC-CRN, trained jointly; narrow and short.
include: [dccrn.yaml]
model:
  class_path: pitchlab.models.dccrn.DCCRNCascade
  init_args:
    enhancer_channels: [8, 16, 16, 16, 16]
    enhancer_masks: true
    enhancement_weight: 1
trainer:
  max_steps: 500
  val_check_interval: 250
