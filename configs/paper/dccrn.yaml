# DC-CRN on complex spectra at its published size (Zhang, Wang and Wang, 2022). The paper names no optimiser.
include: [data/dccrn.yaml]
model:
  class_path: pitchlab.models.dccrn.DCCRN
  init_args:
    optimizer: amsgrad
    learning_rate: 0.001
    schedule: plateau
    decay_factor: 0.5
    patience: 2
data:
  batch_size: 8
  micro_batches: 1  # the batch is shared among the devices
trainer:
  max_steps: 120000
  val_check_interval: 1500  # about one pass over the paper's utterances and their shifted copies
  gradient_clip_val: 5
