# An enhancement network and DC-CRN, trained jointly, at their published size (Zhang, Wang and Wang, 2022).
include: [paper/dccrn.yaml]
model:
  class_path: pitchlab.models.dccrn.DCCRNCascade
data:
  micro_batches: 4
