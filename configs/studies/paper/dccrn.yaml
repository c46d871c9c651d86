# Zhang, Wang and Wang 2022, at full size. Give LibriSpeech train-clean-360 as --data.corpus.
include: [data/dccrn.yaml]
paths:
  sound_effects: null  # the training noises; the paper has 10,000
  fda: null
  mocha_timit: null  # with labels, for validation
  cafeteria: null  # one recording
  noisex: null  # NOISEX-92
  contours: null  # other tools' output, a folder a tool
  babble: ${paths.noisex}/babble
  factory: ${paths.noisex}/factory1
  pefac: ${paths.contours}/pefac
  han_wang: ${paths.contours}/han-wang
methods:
  dccrn: paper/dccrn.yaml
  dccrn-magnitude: paper/dccrn-magnitude.yaml
  dccrn-cascade: paper/dccrn-cascade.yaml
  dccrn-separate: paper/dccrn-separate.yaml
  fcn-noisy:  # the paper's has 12.3 million parameters
    include: [paper/fcn-1953.yaml]
    model: {single_windows: false}
examples: 960000  # 120,000 steps
data:
  corpus: ???
  split: splits/dccrn-librispeech.yaml
  val_corpus: ${paths.mocha_timit}
  val_share: 0.1
  noise: ["${paths.sound_effects}"]
  snr_over: utterance
  batch_size: 8
trainer:
  val_check_interval: 1500
evaluation:
  corpora: ["${paths.fda}"]
  unknown_noise: ["${paths.babble}", "${paths.factory}", "${paths.cafeteria}"]
  snr_db: [-10, -5, 0, 5]
  baselines: ["pefac=${paths.pefac}", "han-wang=${paths.han_wang}"]
  sample_rate: 8000
  fmin: 30
  fmax: 1000
  checkpoint: best
  rank_by: detection_rate

tables:
  Table 1:
    title: F0 detection rates (%) on FDA
    note: >-
      The paper scores against Bechtold's consensus labels, and we against the labels in the folder given. Its
      factory noise is taken to be factory1. Validation is in the training noises, not in cafeteria noise.
    metric: detection_rate
    percent: true
    columns: &columns
      Babble -10 dB: {noise: "${paths.babble}", snr_db: -10}
      Babble -5 dB: {noise: "${paths.babble}", snr_db: -5}
      Babble 0 dB: {noise: "${paths.babble}", snr_db: 0}
      Babble 5 dB: {noise: "${paths.babble}", snr_db: 5}
      Factory -10 dB: {noise: "${paths.factory}", snr_db: -10}
      Factory -5 dB: {noise: "${paths.factory}", snr_db: -5}
      Factory 0 dB: {noise: "${paths.factory}", snr_db: 0}
      Factory 5 dB: {noise: "${paths.factory}", snr_db: 5}
      Cafeteria -10 dB: {noise: "${paths.cafeteria}", snr_db: -10}
      Cafeteria -5 dB: {noise: "${paths.cafeteria}", snr_db: -5}
      Cafeteria 0 dB: {noise: "${paths.cafeteria}", snr_db: 0}
      Cafeteria 5 dB: {noise: "${paths.cafeteria}", snr_db: 5}
    rows:
      PEFAC:
        model: pefac
        published: 34.44 55.00 71.60 81.14  59.32 71.05 80.21 85.16  32.62 54.85 70.27 79.27
      Han and Wang RNN:
        model: han-wang
        published: 25.54 57.09 82.17 92.27  67.08 84.81 92.66 95.41  20.97 59.06 81.95 93.17
      FCN-noisy:
        model: fcn-noisy
        published: 64.64 83.32 92.04 96.65  80.05 91.03 96.11 97.78  57.23 79.34 90.69 96.70
      DC-CRN-mag:
        model: dccrn-magnitude
        published: 71.51 88.05 94.86 97.07  88.49 95.25 97.54 97.92  71.64 88.00 95.38 97.76
      DC-CRN-complex:
        model: dccrn
        published: 75.11 89.64 95.38 97.92  89.09 95.95 97.67 98.40  72.40 88.84 96.38 97.89
  Table 2:
    title: F0 detection rates (%) of separate training and the cascade
    metric: detection_rate
    percent: true
    columns: *columns
    rows:
      Separate Training:
        model: dccrn-separate
        published: 67.52 83.35 91.66 95.22  80.72 91.20 95.54 96.87  57.83 79.89 91.34 95.52
      Cascade Architecture:
        model: dccrn-cascade
        published: 77.83 90.66 96.26 98.01  90.43 96.41 98.09 98.27  76.41 90.15 96.96 98.26
