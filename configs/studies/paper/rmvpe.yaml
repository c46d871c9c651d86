# Wei, Cao, Dan and Chen 2023, at full size. Give MIR-1K as --data.corpus.
include: [data/rmvpe.yaml]
paths:
  mdb: null  # MDB-stem-synth
  pub: null  # the Audio Degradation Toolbox's recording of a pub
  # Folders of whole songs, each with its frame labels beside it.
  mir_st500_train: null
  mir_st500_test: null
  cmedia_train: null
  cmedia_test: null
  contours: null  # other tools' output, a folder a tool
  spleeter_pyin: ${paths.contours}/spleeter-pyin
  spleeter_crepe: ${paths.contours}/spleeter-crepe
  spleeter_harmof0: ${paths.contours}/spleeter-harmof0
  crn_raw: ${paths.contours}/crn-raw
  jdc: ${paths.contours}/jdc
  harmof0: ${paths.contours}/harmof0
  gio: ${paths.contours}/gio
methods:
  rmvpe-poly: paper/rmvpe.yaml
examples: 240000  # 15,000 steps, about 100 epochs of MIR-1K
data:
  corpus: ???
  split: splits/rmvpe-mir1k.yaml
  snr_over: utterance
  batch_size: 16
  resynthesis: none  # CREPE's recipe is that of another paper
trainer:
  val_check_interval: 750
more_training:
  vocals:
    data: {noise: []}
    methods:
      rmvpe-vocal: paper/rmvpe.yaml
      crepe-vocal: &crepe
        include: [paper/crepe-retrained.yaml]
        model: {frames_per_crop: 32}
  mdb:
    data: {corpus: "${paths.mdb}", split: splits/rmvpe-mdb.yaml, noise: []}
    methods:
      rmvpe-mdb: paper/rmvpe.yaml
      crepe-mdb: *crepe
  mir-st500:
    data: {corpus: "${paths.mir_st500_train}", split: null, noise: []}
    methods:
      rmvpe-st500: paper/rmvpe.yaml
  cmedia:
    data: {corpus: "${paths.cmedia_train}", split: null, noise: []}
    methods:
      rmvpe-cmedia: paper/rmvpe.yaml
evaluation:
  methods: [rmvpe-poly, rmvpe-vocal, crepe-vocal]
  corpora: ["${data.corpus}"]
  noise: [white, pink, brown, "${paths.pub}"]
  snr_db: [40, 30, 20, 10, 5, 0]
  baselines: [pyin, "harmof0=${paths.harmof0}", "jdc=${paths.jdc}", "gio=${paths.gio}"]
  sample_rate: 16000
  fmin: 31
  fmax: 2006
  rank_by: rpa
more_evaluations:
  mir-1k-mixtures:
    methods: [rmvpe-poly]
    corpora: ["${data.corpus}"]
    noise: [accompaniment]
    snr_db: [0]
    baselines: &on_mixtures
      - spleeter-pyin=${paths.spleeter_pyin}
      - spleeter-crepe=${paths.spleeter_crepe}
      - spleeter-harmof0=${paths.spleeter_harmof0}
      - crn-raw=${paths.crn_raw}
      - jdc=${paths.jdc}
  mir-st500:
    methods: [rmvpe-st500]
    corpora: ["${paths.mir_st500_test}"]
    baselines: *on_mixtures
  cmedia:
    methods: [rmvpe-cmedia]
    corpora: ["${paths.cmedia_test}"]
    baselines: *on_mixtures
  mdb:
    methods: [rmvpe-mdb, crepe-mdb]
    corpora: ["${paths.mdb}"]
    baselines: [pyin, "harmof0=${paths.harmof0}", "jdc=${paths.jdc}"]

tables:
  Table 1:
    title: Polyphonic music (%), mean and deviation over files
    note: >-
      PYIN, CREPE and HARMOF0 track what Spleeter separates. In every table, RPA and RCA count a tracker's guess on a
      frame that it calls unvoiced.
    over: clips
    deviation: true
    percent: true
    columns:
      MIR-1K: {evaluation: mir-1k-mixtures, noise: accompaniment, snr_db: 0}
      MIR-ST500: {evaluation: mir-st500}
      Cmedia: {evaluation: cmedia}
    rows:
      PYIN RPA: {model: spleeter-pyin, metric: rpa, published: 77.29±9.05 63.85±8.49 59.69±9.17}
      PYIN RCA: {model: spleeter-pyin, metric: rca, published: 77.86±9.52 65.01±8.14 60.92±9.83}
      PYIN OA: {model: spleeter-pyin, metric: overall_accuracy, published: 71.79±9.97 65.27±7.66 60.25±8.73}
      CREPE RPA: {model: spleeter-crepe, metric: rpa, published: 91.05±8.46 81.61±8.03 74.61±5.92}
      CREPE RCA: {model: spleeter-crepe, metric: rca, published: 92.16±7.30 82.36±7.70 75.05±5.57}
      CREPE OA: {model: spleeter-crepe, metric: overall_accuracy, published: 88.71±7.44 76.59±6.35 75.19±5.23}
      HARMOF0 RPA: {model: spleeter-harmof0, metric: rpa, published: 88.63±8.12 83.00±7.47 79.08±6.37}
      HARMOF0 RCA: {model: spleeter-harmof0, metric: rca, published: 88.97±7.61 83.35±7.09 79.64±5.95}
      HARMOF0 OA: {model: spleeter-harmof0, metric: overall_accuracy, published: 87.64±7.55 81.80±5.94 81.83±5.56}
      CRN-Raw RPA: {model: crn-raw, metric: rpa, published: 82.75±9.56 76.64±8.52 75.88±8.06}
      CRN-Raw RCA: {model: crn-raw, metric: rca, published: 91.92±9.39 82.48±7.96 79.82±7.23}
      CRN-Raw OA: {model: crn-raw, metric: overall_accuracy, published: 85.53±7.99 80.81±8.09 78.85±7.85}
      JDC RPA: {model: jdc, metric: rpa, published: 82.28±7.86 80.09±9.24 79.00±7.83}
      JDC RCA: {model: jdc, metric: rca, published: 82.98±7.57 80.38±9.08 79.25±7.57}
      JDC OA: {model: jdc, metric: overall_accuracy, published: 78.61±6.84 82.86±5.72 82.64±6.01}
      RMVPE-Poly RPA:
        model: [rmvpe-poly, rmvpe-st500, rmvpe-cmedia]
        metric: rpa
        published: 95.42±3.97 89.32±5.64 83.57±5.62
      RMVPE-Poly RCA:
        model: [rmvpe-poly, rmvpe-st500, rmvpe-cmedia]
        metric: rca
        published: 95.84±3.51 89.84±5.11 84.04±5.28
      RMVPE-Poly OA:
        model: [rmvpe-poly, rmvpe-st500, rmvpe-cmedia]
        metric: overall_accuracy
        published: 91.86±5.08 84.54±5.17 85.09±5.01
  Table 2:
    title: The vocals of MIR-1K in noise at 0 dB (%)
    note: The generated noises are ours, not the Audio Degradation Toolbox's. Published averages are as printed.
    over: clips
    percent: true
    snr_db: 0
    columns:
      white: {noise: white}
      pink: {noise: pink}
      brown: {noise: brown}
      pub: {noise: "${paths.pub}"}
      Avg.: {noise: [white, pink, brown, "${paths.pub}"]}
    rows:
      PYIN RPA: {model: pyin, metric: rpa, published: 33.94 57.83 79.36 40.80 52.98}
      PYIN RCA: {model: pyin, metric: rca, published: 34.21 58.30 79.80 48.64 55.24}
      CREPE RPA: {model: crepe-vocal, metric: rpa, published: 92.15 89.01 91.47 61.22 81.16}
      CREPE RCA: {model: crepe-vocal, metric: rca, published: 95.61 90.07 93.75 71.24 87.67}
      HARMOF0 RPA: {model: harmof0, metric: rpa, published: 74.61 74.85 97.18 61.62 77.07}
      HARMOF0 RCA: {model: harmof0, metric: rca, published: 75.18 76.41 97.24 65.05 78.48}
      JDC RPA: {model: jdc, metric: rpa, published: 70.65 71.32 85.25 72.44 74.92}
      JDC RCA: {model: jdc, metric: rca, published: 72.01 82.24 85.45 73.14 77.96}
      GIO RPA: {model: gio, metric: rpa, published: 94.20 89.10 97.10 68.60 87.25}
      GIO RCA: {model: gio, metric: rca, published: 94.90 91.40 97.50 74.70 89.63}
      RMVPE-Poly RPA: {model: rmvpe-poly, metric: rpa, published: 96.47 93.87 97.78 86.26 93.60}
      RMVPE-Poly RCA: {model: rmvpe-poly, metric: rca, published: 96.96 95.13 97.95 87.44 94.37}
      RMVPE-Vocal RPA: {model: rmvpe-vocal, metric: rpa, published: 96.09 93.55 98.25 82.13 92.51}
      RMVPE-Vocal RCA: {model: rmvpe-vocal, metric: rca, published: 96.33 95.02 98.30 84.39 93.51}
  Table 3 (MDB-stem-synth):
    title: Monophonic music (%), mean and deviation over files
    note: The corpus has no accompaniment, and our copy of the paper has the same figures in both RMVPE rows.
    evaluation: mdb
    over: clips
    deviation: true
    percent: true
    columns: &accuracies
      RPA: {metric: rpa}
      RCA: {metric: rca}
      OA: {metric: overall_accuracy}
    rows:
      PYIN: {model: pyin, published: 65.83±21.29 67.01±21.36 77.57±16.33}
      CREPE: {model: crepe-mdb, published: 97.50±4.25 97.97±3.22 98.41±2.93}
      HARMOF0: {model: harmof0, published: 97.94±2.19 98.02±2.12 98.47±1.76}
      JDC: {model: jdc, published: 62.61±26.43 62.81±26.50 68.03±30.69}
      RMVPE-Vocal: {model: rmvpe-mdb, published: 97.11±2.70 97.12±2.69 97.68±2.09}
      RMVPE-Poly: {model: rmvpe-mdb, published: 97.11±2.70 97.12±2.69 97.68±2.09}
  Table 3 (MIR-1K):
    title: Clean vocals (%), mean and deviation over files
    over: clips
    deviation: true
    percent: true
    columns: *accuracies
    rows:
      PYIN: {model: pyin, published: 74.71±10.37 74.99±9.48 79.07±7.31}
      CREPE: {model: crepe-vocal, published: 95.66±4.07 96.52±2.87 95.56±2.90}
      HARMOF0: {model: harmof0, published: 96.07±3.54 96.58±2.84 96.31±2.43}
      JDC: {model: jdc, published: 68.96±10.78 69.54±10.56 66.85±9.86}
      RMVPE-Poly: {model: rmvpe-poly, published: 96.71±3.62 96.80±3.23 95.68±2.40}
      RMVPE-Vocal: {model: rmvpe-vocal, published: 97.27±2.35 97.28±2.35 96.70±1.74}
  Figure 3 (white): &figure
    title: RPA (%) by SNR
    note: The paper plots these without figures.
    metric: rpa
    over: clips
    percent: true
    noise: white
    columns:
      40 dB: {snr_db: 40}
      30 dB: {snr_db: 30}
      20 dB: {snr_db: 20}
      10 dB: {snr_db: 10}
      5 dB: {snr_db: 5}
      0 dB: {snr_db: 0}
    rows:
      PYIN: {model: pyin}
      CREPE: {model: crepe-vocal}
      HARMOF0: {model: harmof0}
      JDC: {model: jdc}
      RMVPE-Poly: {model: rmvpe-poly}
      RMVPE-Vocal: {model: rmvpe-vocal}
  Figure 3 (pink): {<<: *figure, noise: pink}
  Figure 3 (brown): {<<: *figure, noise: brown}
  Figure 3 (pub): {<<: *figure, noise: "${paths.pub}"}
