# wav2sin at its published size (Kato and Kinnunen, 2019). The paper names no optimiser.
include: [data/rnn.yaml]
model:
  class_path: pitchlab.models.rnn.Wav2Sin
  init_args:
    frames_per_crop: 4
    learning_rate: 0.001
    schedule: plateau
data:
  batch_size: 50  # 200 frames a step
  micro_batches: 1  # the batch is shared among the devices
trainer:
  max_steps: 200000
  val_check_interval: 5000
  gradient_clip_val: 5
