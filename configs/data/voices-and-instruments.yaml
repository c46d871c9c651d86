# Speech, singing and sampled instruments in real noise, music and rooms. MIR-1K is among them, so this is for research.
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
  noise_weights: [3, 8, 1, 2, 7, 3, 31, 28, 2, 11, 3]
  more_sources:
    - corpus: ${oc.env:PITCHLAB_DATA,data}/speech
      resynthesis: world
      shifts_semitones: [-2, 3]
      smooth_contour: false
      weight: 0.35
    - corpus: ${oc.env:PITCHLAB_DATA,data}/mir1k
      weight: 0.6
    - corpus: ${oc.env:PITCHLAB_DATA,data}/singing
      labels: consensus
      consensus: [dio, praat]
      weight: 0.13
    - corpus: ${oc.env:PITCHLAB_DATA,data}/expressive
      labels: consensus
      consensus: [dio, praat]
      weight: 0.15
    - corpus: voices
      weight: 0.04
    # A voice comes before the music behind it, but an instrument has no such claim, so it is seldom put over music.
    - corpus: ${oc.env:PITCHLAB_DATA,data}/instruments
      phrases: true
      weight: 0.27
      snr_offset_db: 2
      noise_weights: &little-music [6, 20, 1, 2, 14, 12, 38, 2, 1, 2, 0]
    - corpus: ${oc.env:PITCHLAB_DATA,data}/FluidR3_GM.sf2
      weight: 0.27
      snr_offset_db: 2
      noise_weights: *little-music
    - corpus: instruments
      weight: 0.06
      snr_offset_db: 15
      noise_weights: *little-music
    # A model that learns to ignore engines and hum doubts dead steady tones too, unless it is shown some.
    - corpus: test-tones
      weight: 0.1
      snr_offset_db: 36
      noise_weights: &hiss [5, 4, 0, 0, 1, 0, 0, 0, 0, 0, 0]
    # Without sweeps, a model takes a clean glide for a siren or an echo: it doubts it, or runs ahead of it.
    - corpus: tones
      weight: 0.14
      snr_offset_db: 45
      noise_weights: *hiss
    - corpus: beeps
      weight: 0.1
      snr_offset_db: 60
      noise_weights: *hiss
    - corpus: silence
      weight: 0.14
      noise_weights: [2, 6, 3, 18, 14, 14, 30, 6, 2, 6, 0]
  pause_share: 0.15
  reverb_boost_db: 12
  crop_seconds: 4.08
  val_clips: 96
