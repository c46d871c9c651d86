# Adapts any trained model to a small corpus. `pitchlab fit --model.init_from comb --data.corpus my-voices` uses it.
recipe: fine-tune.yaml
model:
  init_args:
    optimizer: adam
    learning_rate: 0.001
    betas: [0.9, 0.99]
    weight_decay: 0
    schedule: linear
    warmup_steps: 10
data:
  val_share: 0.2
  hold_out_clips: true
  noise: [coloured]
  snr_db: [5, 30]
  noise_share: 0.5
  speed_octaves: [-0.25, 0.25]
  crop_seconds: 3
  batch_size: 4
trainer:
  max_steps: 150
  val_check_interval: 50
  gradient_clip_val: 2
