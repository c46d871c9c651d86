# The recordings again, mostly speech in babble about as loud as itself.
include: [data/recordings.yaml]
data:
  more_sources:
    - corpus: ${oc.env:PITCHLAB_DATA,data}/speech
      resynthesis: world
      shifts_semitones: [-2, 3]
      smooth_contour: false
      weight: 0.5
    - corpus: ${oc.env:PITCHLAB_DATA,data}/mir1k
      weight: 0.12
    - corpus: voices
      weight: 0.05
  noise_weights: [3, 10, 1, 8, 74, 2, 1, 1]
  snr_db: [-4, -3, -2, -1, 0, 0, 1, 2, 3, 4, 6, 10, 20]
  noise_share: 0.94
  babble_talkers: [8, 30]
  room_share: 0.04
  band_share: 0.04
  speed_octaves: [-0.2, 0.35]
  seed: 1
