# Real speech and singing in real noise and rooms, with MIR-1K, which is for research only.
# $PITCHLAB_DATA holds speech, mir1k, noise, music and rooms, as docs/results.md lists them.
data:
  corpus: ${oc.env:PITCHLAB_DATA,data}/speech
  labels: consensus
  consensus: [dio, praat]
  more_sources:
    - corpus: ${oc.env:PITCHLAB_DATA,data}/speech
      resynthesis: world
      shifts_semitones: [-2, 3]
      smooth_contour: false
      weight: 0.4
    - corpus: ${oc.env:PITCHLAB_DATA,data}/mir1k
      weight: 0.6
    - corpus: voices
      weight: 0.12
    - corpus: instruments
      weight: 0.33
      snr_offset_db: 18
    - corpus: silence
      weight: 0.1
  val_share: 0.04
  noise:
    - white
    - coloured
    - hum
    - ${oc.env:PITCHLAB_DATA,data}/noise
    - babble
    - accompaniment
    - ${oc.env:PITCHLAB_DATA,data}/music
    - band
  noise_weights: [6, 13, 2, 17, 27, 26, 6, 3]
  snr_db: [-6, -4, -3, -2, -1, 0, 1, 2, 3, 4, 6, 8, 10, 13, 16, 20, 25, 32, 40]
  noise_share: 0.88
  second_noise_share: 0.2
  noise_speed_octaves: 0.4
  babble_talkers: [5, 30]
  rooms: ${oc.env:PITCHLAB_DATA,data}/rooms
  room_share: 0.28
  band_hz: [270, 3300]
  band_share: 0.2
  band_spread_octaves: 0.5
  colouring_db: 6
  speed_octaves: [-0.35, 0.4]
  sample_rate: 8000
  crop_seconds: 3.06
  val_clips: 60
