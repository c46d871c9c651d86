# Speech, singing and sampled instruments in real noise, music and rooms: what the bundled comb models hear.
# $PITCHLAB_DATA holds the folders that docs/results.md lists. Needs the extras `praat` and `soundfont`.
include: [data/comb.yaml]
data:
  noise:
    - white
    - coloured
    - hum
    - mains
    - ${oc.env:PITCHLAB_DATA,data}/noise
    - ${oc.env:PITCHLAB_DATA,data}/scenes
    - babble
    - accompaniment
    - ${oc.env:PITCHLAB_DATA,data}/music
    - ${oc.env:PITCHLAB_DATA,data}/more-music
    - ensemble
  noise_weights: [5, 12, 1, 2, 9, 5, 28, 22, 3, 9, 4]
  more_sources:
    - corpus: ${oc.env:PITCHLAB_DATA,data}/speech
      resynthesis: world
      shifts_semitones: [-2, 3]
      smooth_contour: false
      weight: 0.4
    - corpus: ${oc.env:PITCHLAB_DATA,data}/mir1k
      weight: 0.65
    - corpus: ${oc.env:PITCHLAB_DATA,data}/singing
      labels: consensus
      consensus: [dio, praat]
      weight: 0.15
    - corpus: ${oc.env:PITCHLAB_DATA,data}/expressive
      labels: consensus
      consensus: [dio, praat]
      weight: 0.15
    - corpus: voices
      weight: 0.03
    # A voice comes before the music behind it, but an instrument has no such claim, so it is seldom put over music.
    - corpus: ${oc.env:PITCHLAB_DATA,data}/instruments
      phrases: true
      weight: 0.33
      snr_offset_db: 3
      noise_weights: &little-music [6, 20, 1, 2, 14, 12, 34, 2, 1, 2, 0]
    - corpus: ${oc.env:PITCHLAB_DATA,data}/FluidR3_GM.sf2
      weight: 0.33
      snr_offset_db: 3
      noise_weights: *little-music
    - corpus: instruments
      weight: 0.06
      snr_offset_db: 15
      noise_weights: *little-music
    # A model that learns to ignore engines and hum doubts dead steady tones too, unless it is shown some.
    - corpus: test-tones
      weight: 0.14
      snr_offset_db: 36
      noise_weights: &hiss [5, 4, 0, 0, 1, 0, 0, 0, 0, 0, 0]
    - corpus: beeps
      weight: 0.16
      snr_offset_db: 60
      noise_weights: *hiss
    - corpus: silence
      weight: 0.17
      noise_weights: [2, 7, 3, 18, 16, 16, 24, 6, 2, 6, 0]
  val_clips: 96
