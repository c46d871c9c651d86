# Kato and Kinnunen 2019, at full size. Give PTDB-TUG as --data.corpus.
include: [data/rnn.yaml]
paths:
  noisex: null  # NOISEX-92
  contours: null  # other tools' output, a folder a tool
  known_noises:
    - ${paths.noisex}/babble
    - ${paths.noisex}/destroyerops
    - ${paths.noisex}/f16
    - ${paths.noisex}/factory2
    - ${paths.noisex}/leopard
    - ${paths.noisex}/m109
    - ${paths.noisex}/machinegun
    - ${paths.noisex}/white
  unknown_noises:
    - ${paths.noisex}/destroyerengine
    - ${paths.noisex}/factory1
    - ${paths.noisex}/pink
    - ${paths.noisex}/volvo
  rapt: ${paths.contours}/rapt
  pefac: ${paths.contours}/pefac
methods:
  sp2f0: paper/sp2f0.yaml
  wav2sin: paper/wav2sin.yaml
  sp2f0-classifier: paper/sp2f0-classifier.yaml
  wav2f0-classifier: paper/wav2f0-classifier.yaml
  crepe-retrained:  # on 25 ms, with the classifiers' 68 states
    include: [paper/crepe-retrained.yaml]
    model:
      window_samples: 400
      hop_samples: 80
      pitch_range_hz: [60, 403.63]
      pitch_bins: 67
      unvoiced_state: true
      average_bins: 0
      frames_per_crop: 4
  sp2f0-q2: {include: [paper/sp2f0.yaml], model: {context_frames: 2}}
  sp2f0-q4: {include: [paper/sp2f0.yaml], model: {context_frames: 4}}
  sp2f0-q5: {include: [paper/sp2f0.yaml], model: {context_frames: 5}}
  sp2f0-q6: {include: [paper/sp2f0.yaml], model: {context_frames: 6}}
  wav2sin-q2: {include: [paper/wav2sin.yaml], model: {context_frames: 2}}
  wav2sin-q4: {include: [paper/wav2sin.yaml], model: {context_frames: 4}}
  wav2sin-q5: {include: [paper/wav2sin.yaml], model: {context_frames: 5}}
  wav2sin-q6: {include: [paper/wav2sin.yaml], model: {context_frames: 6}}
examples: 10000000  # 200,000 steps of 200 frames
data:
  corpus: ???
  split: splits/rnn-ptdb.yaml
  noise: ${paths.known_noises}
  snr_over: utterance
  batch_size: 50
  # CREPE's recipe is that of another paper.
  resynthesis: none
  crop_seconds: 2
trainer:
  val_check_interval: 5000
evaluation:
  methods: [sp2f0, wav2sin, sp2f0-classifier, wav2f0-classifier, crepe-retrained]
  corpora: ["${data.corpus}"]
  noise: ${paths.known_noises}
  unknown_noise: ${paths.unknown_noises}
  snr_db: [-10, -5, 0, 5, 10]
  baselines: [pyin, "rapt=${paths.rapt}", "pefac=${paths.pefac}"]
  trim_seconds: [2, 1]  # the first 400 and the last 200 frames
  sample_rate: 16000
  hop: 0.005
  fmin: 50
  fmax: 500
  checkpoint: best
  rank_by: gross_pitch_error
more_evaluations:
  context:
    methods: [sp2f0, sp2f0-q2, sp2f0-q4, sp2f0-q5, sp2f0-q6, wav2sin, wav2sin-q2, wav2sin-q4, wav2sin-q5, wav2sin-q6]
    corpora: ["${data.corpus}"]
    unknown_noise: ${paths.unknown_noises}
    snr_db: [0]
    baselines: []

tables:
  Figure 12 (GPE):
    title: Gross pitch errors (%)
    note: The paper plots these without figures. The error rate is the mean over utterances, then over noises.
    metric: gross_pitch_error
    over: clips
    percent: true
    columns: &by_snr
      Clean: {}
      Known -10 dB: {noise: "${paths.known_noises}", snr_db: -10}
      Known -5 dB: {noise: "${paths.known_noises}", snr_db: -5}
      Known 0 dB: {noise: "${paths.known_noises}", snr_db: 0}
      Known 5 dB: {noise: "${paths.known_noises}", snr_db: 5}
      Known 10 dB: {noise: "${paths.known_noises}", snr_db: 10}
      Unknown -10 dB: {noise: "${paths.unknown_noises}", snr_db: -10}
      Unknown -5 dB: {noise: "${paths.unknown_noises}", snr_db: -5}
      Unknown 0 dB: {noise: "${paths.unknown_noises}", snr_db: 0}
      Unknown 5 dB: {noise: "${paths.unknown_noises}", snr_db: 5}
      Unknown 10 dB: {noise: "${paths.unknown_noises}", snr_db: 10}
    rows:
      <<: &six
        REG(sp2f0): {model: sp2f0}
        REG(wav2sin): {model: wav2sin}
        CLS(sp2f0): {model: sp2f0-classifier}
        CLS(wav2f0): {model: wav2f0-classifier}
        CREPE: {model: crepe-retrained}
        PEFAC: {model: pefac}
      RAPT: {model: rapt}
      pYIN: {model: pyin}
  Figure 12 (FPE mean):
    title: Mean fine pitch error (Hz)
    metric: fine_pitch_error_hz
    columns: *by_snr
    rows: *six
  Figure 12 (FPE deviation):
    title: Standard deviation of the fine pitch error (Hz)
    metric: fine_pitch_deviation_hz
    columns: *by_snr
    rows: *six
  Figure 13:
    title: Voicing errors (%)
    metric: voicing_error
    percent: true
    columns: *by_snr
    rows:
      REG(sp2f0): {model: sp2f0}
      REG(wav2sin): {model: wav2sin}
      CLS(sp2f0): {model: sp2f0-classifier}
      CLS(wav2f0): {model: wav2f0-classifier}
      PEFAC: {model: pefac}
  Table VII:
    title: Subsequence lengths; noisy is the unknown noises at 0 dB
    note: >-
      Our copy of the paper has this table's row labels scrambled, and only eight of its rows. By their size and order
      they are read as GPE and then the mean FPE, each of sp2f0 and then of wav2sin. The deviations are missing.
    evaluation: context
    columns:
      q = 2: {variant: -q2}
      q = 3: {}
      q = 4: {variant: -q4}
      q = 5: {variant: -q5}
      q = 6: {variant: -q6}
    rows:
      GPE rate (%), sp2f0, clean:
        model: sp2f0
        metric: gross_pitch_error
        over: clips
        percent: true
        published: 13.55 12.19 13.12 13.06 16.23
      GPE rate (%), sp2f0, noisy:
        <<: &noisy {noise: "${paths.unknown_noises}", snr_db: 0}
        model: sp2f0
        metric: gross_pitch_error
        over: clips
        percent: true
        published: 24.29 23.53 23.44 24.26 27.41
      GPE rate (%), wav2sin, clean:
        model: wav2sin
        metric: gross_pitch_error
        over: clips
        percent: true
        published: 12.49 11.88 12.04 12.53 13.21
      GPE rate (%), wav2sin, noisy:
        <<: *noisy
        model: wav2sin
        metric: gross_pitch_error
        over: clips
        percent: true
        published: 19.26 18.89 18.97 19.41 22.32
      FPE mean (Hz), sp2f0, clean:
        model: sp2f0
        metric: fine_pitch_error_hz
        published: 2.4 2.3 2.3 2.4 2.3
      FPE mean (Hz), sp2f0, noisy:
        <<: *noisy
        model: sp2f0
        metric: fine_pitch_error_hz
        published: 2.8 2.8 2.8 2.8 2.8
      FPE mean (Hz), wav2sin, clean:
        model: wav2sin
        metric: fine_pitch_error_hz
        published: 1.9 1.8 1.8 1.9 2.0
      FPE mean (Hz), wav2sin, noisy:
        <<: *noisy
        model: wav2sin
        metric: fine_pitch_error_hz
        published: 2.3 2.3 2.3 2.3 2.3
      FPE deviation (Hz), sp2f0, clean:
        model: sp2f0
        metric: fine_pitch_deviation_hz
      FPE deviation (Hz), sp2f0, noisy:
        <<: *noisy
        model: sp2f0
        metric: fine_pitch_deviation_hz
      FPE deviation (Hz), wav2sin, clean:
        model: wav2sin
        metric: fine_pitch_deviation_hz
      FPE deviation (Hz), wav2sin, noisy:
        <<: *noisy
        model: wav2sin
        metric: fine_pitch_deviation_hz
