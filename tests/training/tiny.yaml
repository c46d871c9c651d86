model:
  class_path: tests.training.tiny.Tiny
  init_args: {learning_rate: 0.01, schedule: linear}
data: {batch_size: 2, crop_seconds: 0.25, sample_rate: 8000, num_workers: 0, val_clips: 2, test_clips: 2}
trainer: {max_steps: 6, val_check_interval: 4, log_every_n_steps: 1, accelerator: cpu}
wandb: {enabled: false}
