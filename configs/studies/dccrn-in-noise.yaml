# Zhang, Wang and Wang 2022: complex against magnitude input, and the cascade, against FCN in noise. The short recipes
# on the built-in voices; --data.corpus gives speech, which is then resynthesized with WORLD as in the paper.
include: [data/dccrn.yaml]
methods:
  fcn: fcn.yaml
  dccrn-magnitude: dccrn-magnitude.yaml
  dccrn: dccrn.yaml
  dccrn-separate: dccrn-separate.yaml
  dccrn-cascade: dccrn-cascade.yaml
seeds: [0, 1, 2]
examples: 8000
data:
  crop_seconds: 0.64
  val_clips: 32
evaluation:
  corpora: [voices]
  noise: [babble, pink]
  snr_db: [10, 5, 0, -5, -10]
  rank_by: detection_rate
