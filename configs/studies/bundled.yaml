# The seven paper models and comb, each from scratch on the same 30 hours of crops. The seven are the bundled ones.
# $PITCHLAB_DATA holds the folders that docs/results.md lists. The networks are narrower than the short recipes', so that
# the whole study takes about seven hours of one slow core.
methods:
  dccrn:
    include: [dccrn.yaml]
    model: &dccrn
      channels: [8, 16, 16, 32, 48]
      dense_layers: 1
      hop_samples: 128
      max_hz: 1250
      blur_cents: 35
      optimizer: muon
      learning_rate: 0.0035
      weight_decay: 0.02
  dccrn-cascade:
    include: [dccrn-cascade.yaml]
    model:
      <<: *dccrn
      enhancer_channels: [4, 8, 8, 8, 8]
  rmvpe:
    include: [rmvpe.yaml]
    model:
      hop_samples: 384
      mel_bands: 96
      max_hz: 2500
      channels: [8, 16, 32]
      gru_units: 96
      optimizer: muon
      learning_rate: 0.0035
      weight_decay: 0.02
  fcn:
    include: [fcn.yaml]
    model:
      channels: [32, 16, 16, 32, 64, 64]
      frames_per_crop: 40
      clean_stretches: 10
      clean_speeds: [0.5, 1, 2, 1, 0.625]
      blur_cents: 30
      optimizer: muon
      learning_rate: 0.003
      weight_decay: 0.02
  slash:
    include: [slash.yaml]
    model:
      sample_rate: 8000
      hop_samples: 192
      cqt_bins: 164
      window_samples: 400
      learning_rate: 0.004
  wav2sin:
    include: [wav2sin.yaml]
    model: &regressor
      frames_per_crop: 32
      optimizer: muon
      learning_rate: 0.003
      weight_decay: 0.02
  sp2f0:
    include: [sp2f0.yaml]
    model:
      <<: *regressor
      level_floor_db: -6
      unvoiced_weight: 0.17
  comb:
    include: [comb.yaml]
    model:  # without the parts and the calibration of the bundled comb
      wide_range: false
      lean: false
      level_seconds: null
      fill_nulls: false
      overview_width: 0
      cycle_width: 0
      disputed_trust: 0.5
      confidence_scale: 1
      confidence_shift: 0
      voicing_threshold: 0.5
      gate_db: null
      fine_width: 8
      width: 8
      broad_width: 16
      learning_rate: 0.006
      tune_threshold: true
examples: 52800
data:
  corpus: ${oc.env:PITCHLAB_DATA,data}/speech
  labels: consensus
  consensus: [dio, praat]
  more_sources:
    - corpus: ${oc.env:PITCHLAB_DATA,data}/speech
      resynthesis: world
      shifts_semitones: [-2, 3]
      smooth_contour: false
      weight: 0.35
    - corpus: ${oc.env:PITCHLAB_DATA,data}/speech
      resynthesis: pan
      shifts_semitones: [0]
      weight: 0.3
      snr_offset_db: 10
    - corpus: ${oc.env:PITCHLAB_DATA,data}/mir1k
      weight: 0.7
    - corpus: ${oc.env:PITCHLAB_DATA,data}/singing
      labels: consensus
      consensus: [dio, praat]
      weight: 0.15
    - corpus: ${oc.env:PITCHLAB_DATA,data}/expressive
      labels: consensus
      consensus: [dio, praat]
      weight: 0.15
    - corpus: voices
      weight: 0.06
    - corpus: silence
      weight: 0.08
  noise:
    - white
    - coloured
    - hum
    - ${oc.env:PITCHLAB_DATA,data}/noise
    - ${oc.env:PITCHLAB_DATA,data}/scenes
    - babble
    - accompaniment
    - ${oc.env:PITCHLAB_DATA,data}/music
    - ${oc.env:PITCHLAB_DATA,data}/more-music
  noise_weights: [6, 16, 1, 8, 5, 34, 23, 2, 5]
  snr_db: [-5, -4, -3, -2, -1, 0, 0, 1, 2, 3, 4, 6, 8, 10, 13, 16, 20, 30]
  noise_share: 0.86
  second_noise_share: 0.15
  noise_speed_octaves: 0.4
  rooms: ${oc.env:PITCHLAB_DATA,data}/rooms
  room_share: 0.18
  band_hz: [270, 3300]
  band_share: 0.15
  band_spread_octaves: 0.5
  colouring_db: 5
  speed_octaves: [-0.35, 0.4]
  sample_rate: 8000
  crop_seconds: 2.08
  batch_size: 12
  val_share: 0.04
  val_clips: 96
trainer:
  val_check_interval: 2200
evaluation:
  corpora: [voices]
  noise: [white]
  snr_db: [0]
