# The sources of data/voices-and-instruments.yaml, with sweeping tones. Without those, a model comes to take a clean
# glide for a siren or an echo: it doubts it, or runs ahead of it.
data:
  more_sources:
    - corpus: ${oc.env:PITCHLAB_DATA,data}/speech
      resynthesis: world
      shifts_semitones: [-2, 3]
      smooth_contour: false
      weight: 0.4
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
    - corpus: ${oc.env:PITCHLAB_DATA,data}/instruments
      phrases: true
      weight: 0.36
      snr_offset_db: 3
      noise_weights: &little-music [6, 20, 1, 2, 14, 12, 34, 2, 1, 2, 0]
    - corpus: ${oc.env:PITCHLAB_DATA,data}/FluidR3_GM.sf2
      weight: 0.36
      snr_offset_db: 3
      noise_weights: *little-music
    - corpus: instruments
      weight: 0.06
      snr_offset_db: 15
      noise_weights: *little-music
    - corpus: test-tones
      weight: 0.14
      snr_offset_db: 36
      noise_weights: &hiss [5, 4, 0, 0, 1, 0, 0, 0, 0, 0, 0]
    - corpus: tones
      weight: 0.4
      snr_offset_db: 45
      noise_weights: *hiss
    - corpus: beeps
      weight: 0.16
      snr_offset_db: 60
      noise_weights: *hiss
    - corpus: silence
      weight: 0.17
      noise_weights: [2, 7, 3, 18, 16, 16, 24, 6, 2, 6, 0]
