# Ardaillon and Roebel 2019, at full size. Give TIMIT as --data.corpus.
paths:
  bref: null
  manual: null  # real recordings of the test part, with corrected labels; the paper has 100
methods:
  fcn-1953: paper/fcn-1953.yaml
  fcn-993: paper/fcn.yaml
  fcn-929: paper/fcn-929.yaml
  crepe-speech: paper/crepe-retrained.yaml
examples: 8000000  # 250,000 steps
data:
  corpus: ???
  split: splits/fcn-timit.yaml
  more_sources:
    - {corpus: "${paths.bref}", resynthesis: pan, weight: 0.84}  # 5,316 of the paper's 11,616 sentences
evaluation:
  corpora: ["${data.corpus}"]
  resynthesis: pan
  baselines: [crepe, swipe]
  fmin: 30
  fmax: 1000
  checkpoint: best  # in place of the paper's early stopping
  rank_by: rpa
more_evaluations:
  manual:
    corpora: ["${paths.manual}"]
  cpu-time:
    corpora: ["${data.corpus}"]
    resynthesis: pan
    max_clips: 34  # about 100, at three pitches
    device: cpu

tables:
  Table 1:
    title: Raw pitch accuracy (%), mean and deviation over files
    note: >-
      The synthetic test set is TIMIT's test part alone, resynthesized from DIO's contour where the paper takes
      CREPE's. CREPE is the published weights, and SWIPE is libf0's.
    over: clips
    deviation: true
    percent: true
    columns:
      FCN-1953: {model: fcn-1953}
      FCN-993: {model: fcn-993}
      FCN-929: {model: fcn-929}
      CREPE: {model: crepe}
      CREPE-speech: {model: crepe-speech}
      SWIPE: {model: swipe}
    rows:
      PaN-synth (25 cents):
        metric: rpa_25
        published: 93.62±3.34 94.31±3.15 93.50±3.43 77.62±9.31 86.92±8.28 84.56±11.68
      PaN-synth (50 cents):
        metric: rpa
        published: 98.37±1.62 98.53±1.54 98.27±1.73 91.23±6.0 97.27±2.09 93.1±7.26
      PaN-synth (200 cents):
        metric: rpa_200
        published: 99.81±0.64 99.79±0.65 99.77±0.73 95.65±5.17 99.25±1.07 97.51±4.9
      manual (50 cents):
        evaluation: manual
        metric: rpa
        published: 88.32±6.33 88.57±5.77 88.88±5.73 87.03±7.35 88.45±5.70 85.93±7.62
      manual (200 cents):
        evaluation: manual
        metric: rpa_200
        published: 97.35±3.02 97.31±2.56 97.36±2.51 92.57±5.22 96.63±2.91 95.03±4.04
  Table 2:
    title: Latency, and computation time for a sound of 2.51 s
    note: >-
      Our copy of the paper lacks this table's figures. The paper's latency is half a window; ours is all that a frame
      looks ahead, which for an FCN includes its sliding normalisation. Frames are 10 ms apart.
    audio_seconds: 2.51
    columns:
      FCN-1953: {model: fcn-1953}
      FCN-993: {model: fcn-993}
      FCN-929: {model: fcn-929}
      CREPE: {model: [crepe-speech, crepe]}
      SWIPE: {model: swipe}
    rows:
      Latency (s): {metric: latency_seconds}
      GPU time (s): {metric: gpu_seconds}
      CPU time (s): {metric: cpu_seconds, evaluation: cpu-time}
