# Terashima, Shirahata and Kawamura 2025, at full size. Give MIR-1K as --data.corpus.
paths:
  libritts: null  # LibriTTS-R
methods:
  slash: paper/slash.yaml
examples: 1700000  # 100,000 steps
data:
  corpus: ???
  split: splits/slash-mir1k.yaml
  batch_size: 17  # the mean of the paper's dynamic batches
more_training:
  libritts:
    data: &libritts {corpus: "${paths.libritts}", split: null}
    methods:
      slash-libritts: paper/slash.yaml
  ablations:
    data: *libritts
    fall_back: true
    methods:
      no-absolute-pitch: paper/ablations/slash-no-absolute-pitch.yaml
      no-pseudo: paper/ablations/slash-no-pseudo.yaml
      no-ged: paper/ablations/slash-no-ged.yaml
evaluation:
  corpora: ["${data.corpus}"]
  noise: [white]
  snr_db: [30, 20, 10, 0]
  baselines: [dio, harvest, pesto, crepe]
  thresholds: {pesto: 0.5, crepe: 0.5}
  fill_gaps: true
  sample_rate: 24000
  hop: 0.005
  rank_by: rpa

tables:
  Table 1:
    title: Clean singing from MIR-1K
    note: >-
      The paper's 250 test clips are random, and ours a fixed draw. PESTO and CREPE are the published weights, which
      have heard MIR-1K; CREPE runs without the paper's Viterbi smoothing. Every tracker searches 65 to 1100 Hz.
    columns:
      RPA 50c: {metric: rpa}
      RCA 50c: {metric: rca}
      RPA 100c: {metric: rpa_100}
      RCA 100c: {metric: rca_100}
      log-F0 RMSE: {metric: raw_log_f0_rmse}
      V/UV ER: {metric: voicing_error}
    rows:
      DIO:                {model: dio,            published: 0.943 0.943 0.976 0.976 0.030 0.052}
      Harvest:            {model: harvest,        published: 0.945 0.947 0.972 0.974 0.045 0.083}
      SLASH (LibriTTS-R): {model: slash-libritts, published: 0.969 0.969 0.990 0.990 0.018 0.033}
      SLASH (MIR-1K):     {model: slash,          published: 0.967 0.967 0.990 0.990 0.017 0.033}
      PESTO:              {model: pesto,          published: 0.962 0.966 0.982 0.986 0.057 0.098}
      CREPE full:         {model: crepe,          published: 0.978 0.978 0.989 0.990 0.038 0.101}
  Table 2:
    title: Ablations
    note: >-
      The paper's first row equals its model trained on LibriTTS-R, so all four are trained on that. Without
      --paths.libritts, all four are trained on MIR-1K.
    columns:
      RPA: {metric: rpa}
      log-F0 RMSE: {metric: raw_log_f0_rmse}
      V/UV ER: {metric: voicing_error}
    rows:
      SLASH:               {model: [slash-libritts, slash], published: 0.969 0.018 0.033}
      "w/o L_g, L_pseudo": {model: no-absolute-pitch,       published: 0.000 0.768 0.703}
      w/o L_pseudo:        {model: no-pseudo,               published: 0.934 0.031 0.037}
      "w/o GED, L_ap":     {model: no-ged,                  published: 0.913 0.187 0.243}
  Figure 4 (RPA): &figure
    title: In white noise
    note: The paper plots these without figures, and its text names only 0 dB among the SNRs.
    metric: rpa
    noise: white
    columns:
      30 dB: {snr_db: 30}
      20 dB: {snr_db: 20}
      10 dB: {snr_db: 10}
      0 dB: {snr_db: 0}
    rows:
      DIO: {model: dio}
      Harvest: {model: harvest}
      SLASH (LibriTTS-R): {model: slash-libritts}
      SLASH (MIR-1K): {model: slash}
      PESTO: {model: pesto}
      CREPE full: {model: crepe}
  Figure 4 (log-F0 RMSE):
    <<: *figure
    metric: raw_log_f0_rmse
