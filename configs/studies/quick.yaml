# Every family on the built-in voices, in minutes. With so few examples it shows which method learns soonest,
# not which ends best: the RNN regressors' own recipes take over ten times as many.
methods:
  slash: slash.yaml
  fcn: fcn.yaml
  dccrn: dccrn.yaml
  sp2f0: sp2f0.yaml
  wav2sin: wav2sin.yaml
  rmvpe: rmvpe.yaml
  comb: comb.yaml
seeds: [0, 1]
examples: 1600
data:
  noise: [white, coloured]
  snr_db: [5, 30]
  noise_share: 0.5
  crop_seconds: 0.32
  batch_size: 8
  val_clips: 4
trainer:
  val_check_interval: 100
evaluation:
  corpora: [voices]
  max_clips: 24
  noise: [white]
  snr_db: [10, 0]
  baselines: [dio]
  worst_clips: 1
