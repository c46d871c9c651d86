# Wei et al. 2023. Give MIR-1K as --data.corpus: each voice is mixed with its own accompaniment.
data:
  noise: [accompaniment]
  snr_db: [0]
  crop_seconds: 2.55  # 128 frames of 20 ms
  val_share: 0.2
  val_clips: 200
