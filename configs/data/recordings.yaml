# What the bundled FCN, DC-CRN, RNN and RMVPE models are trained on: comb's recordings, in short crops of voices alone.
include: [data/comb.yaml]
data:
  more_sources:
    - corpus: ${oc.env:PITCHLAB_DATA,data}/speech
      resynthesis: world
      shifts_semitones: [-2, 3]
      smooth_contour: false
      weight: 0.6
    - corpus: ${oc.env:PITCHLAB_DATA,data}/mir1k
      weight: 0.4
    - corpus: voices
      weight: 0.2
  noise_weights: [8, 22, 1, 17, 40, 8, 3, 1]
  noise_share: 0.8
  room_share: 0.1
  band_share: 0.1
  crop_seconds: 0.96
  val_clips: 16
