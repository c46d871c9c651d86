# What the paper models of release 0.1.0 were trained on: the recordings of data/comb.yaml, in short crops of voices alone.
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
