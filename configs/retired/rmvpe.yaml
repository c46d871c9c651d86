# The recipe of the weights of 0.1.0.
include: [rmvpe.yaml, data/recordings.yaml]
model:
  init_args:
    tune_threshold: false
    optimizer: muon
    weight_decay: 0.02
data:
  more_sources:
    - corpus: ${oc.env:PITCHLAB_DATA,data}/mir1k
      weight: 2.5
    - corpus: voices
      weight: 0.2
  noise_weights: [3, 6, 1, 5, 10, 65, 7, 3]
  snr_db: [-5, -3, -2, 0, 0, 2, 3, 5, 10, 20]
  noise_share: 0.9
  speed_octaves: [-0.3, 0.3]
  sample_rate: 16000
  crop_seconds: 1.27
  batch_size: 6
trainer:
  max_steps: 1400
  val_check_interval: 700
