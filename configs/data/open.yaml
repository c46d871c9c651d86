# What the bundled comb models hear. Every source allows commercial use, and no label comes from a trained model.
# $PITCHLAB_DATA holds the folders that docs/results.md lists. Needs the extras `praat` and `soundfont`.
data:
  noise:
    - white
    - coloured
    - hum
    - mains
    - ${oc.env:PITCHLAB_DATA,data}/noise
    - ${oc.env:PITCHLAB_DATA,data}/scenes
    - babble
    - ${oc.env:PITCHLAB_DATA,data}/backing
    - ${oc.env:PITCHLAB_DATA,data}/more-music
    - ${oc.env:PITCHLAB_DATA,data}/FluidR3_GM.sf2
    # The other files of this folder are for non-commercial use.
    - ${oc.env:PITCHLAB_DATA,data}/music/hungarian_dance_strings.flac
    - ${oc.env:PITCHLAB_DATA,data}/music/sugar_plum_fairy.flac
    - ${oc.env:PITCHLAB_DATA,data}/music/vibe_ace.flac
  noise_weights: [4, 9, 1, 2, 7, 3, 37, 11, 9, 17, 0.3, 0.3, 0.3]
  corpus: ${oc.env:PITCHLAB_DATA,data}/speech
  labels: consensus
  consensus: [dio, praat]
  rough_share: 0.03
  more_sources:
    - corpus: ${oc.env:PITCHLAB_DATA,data}/speech
      resynthesis: world
      shifts_semitones: [-2, 3]
      smooth_contour: false
      weight: 0.35
    - corpus: ${oc.env:PITCHLAB_DATA,data}/expressive
      labels: consensus
      consensus: [dio, praat]
      weight: 0.17
    - corpus: ${oc.env:PITCHLAB_DATA,data}/singing
      labels: consensus
      consensus: [dio, praat]
      weight: 0.38
      <<: &singer
        rough_share: 0.08
        studio_share: 0.35
        in_babble: false
        noise_weights: [2, 4, 0.5, 1.5, 3, 1, 20, 21, 15, 31, 0.4, 0.4, 0.4]
    - corpus: ${oc.env:PITCHLAB_DATA,data}/more-singing
      labels: consensus
      consensus: [dio, praat]
      weight: 0.38
      <<: *singer
    # There are few singers in open data, so the talkers sing too.
    - corpus: ${oc.env:PITCHLAB_DATA,data}/speech
      resynthesis: sung
      shifts_semitones: [5]
      weight: 0.42
      <<: *singer
    - corpus: ${oc.env:PITCHLAB_DATA,data}/other-voices
      labels: consensus
      consensus: [dio, praat]
      weight: 0.05
      snr_offset_db: 8
      in_babble: false
    - corpus: voices
      weight: 0.04
      rough_share: 0.3
      in_babble: false
    - corpus: vowels
      weight: 0.07
      rough_share: 0.15
      snr_offset_db: 25
      noise_weights: &hiss [5, 4, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0]
    # A voice comes before the music behind it, but an instrument has no such claim, so it is seldom put over music.
    - corpus: ${oc.env:PITCHLAB_DATA,data}/instruments
      phrases: true
      weight: 0.27
      rough_share: 0.04
      snr_offset_db: 2
      noise_weights: &little-music [6, 20, 1, 2, 14, 12, 42, 1, 1, 0, 0, 0, 0]
    - corpus: ${oc.env:PITCHLAB_DATA,data}/FluidR3_GM.sf2
      weight: 0.27
      rough_share: 0.04
      snr_offset_db: 2
      noise_weights: *little-music
    - corpus: ${oc.env:PITCHLAB_DATA,data}/instruments
      phrases: true
      bass_lines: true
      weight: 0.06
      snr_offset_db: 16
      noise_weights: *little-music
    - corpus: ${oc.env:PITCHLAB_DATA,data}/FluidR3_GM.sf2
      bass_lines: true
      weight: 0.07
      snr_offset_db: 16
      noise_weights: *little-music
    - corpus: instruments
      weight: 0.07
      rough_share: 0.3
      snr_offset_db: 15
      noise_weights: *little-music
    # A model that learns to ignore engines and hum doubts dead steady tones too, unless it is shown some.
    - corpus: test-tones
      weight: 0.1
      snr_offset_db: 36
      noise_weights: *hiss
    # Without sweeps, a model takes a clean glide for a siren or an echo: it doubts it, or runs ahead of it.
    - corpus: tones
      weight: 0.11
      rough_share: 0.12
      snr_offset_db: 45
      noise_weights: *hiss
    - corpus: beeps
      weight: 0.08
      snr_offset_db: 60
      noise_weights: *hiss
    - corpus: extreme-tones
      weight: 0.07
      snr_offset_db: 45
      noise_weights: *hiss
    - corpus: silence
      weight: 0.2
      noise_weights: [1, 4, 2, 13, 10, 10, 22, 12, 9, 16, 0.3, 0.3, 0.3]
    # More of what is rare, once the common cases are learned.
    - corpus: flutes
      weight: 0.06
      rough_share: 0.3
      snr_offset_db: 22
      noise_weights: *hiss
      first_example: 48000
    - corpus: extreme-tones
      weight: 0.03
      snr_offset_db: 60
      noise_weights: *hiss
      first_example: 48000
    - {corpus: flutes, weight: 0.08, rough_share: 0.4, snr_offset_db: 12, noise_weights: *hiss, first_example: 140000}
    - {corpus: low-tones, weight: 0.1, snr_offset_db: 30, noise_weights: *hiss, first_example: 140000}
    - {corpus: test-tones, weight: 0.06, snr_offset_db: 60, noise_weights: *hiss, first_example: 140000}
    - corpus: ${oc.env:PITCHLAB_DATA,data}/instruments
      phrases: true
      bass_lines: true
      weight: 0.05
      snr_offset_db: 30
      noise_weights: *hiss
      first_example: 140000
    - {corpus: piccolos, weight: 0.2, rough_share: 0.3, snr_offset_db: 22, noise_weights: *hiss, first_example: 392000}
    - {corpus: mains-tones, weight: 0.08, snr_offset_db: 65, noise_weights: *hiss, first_example: 392000}
    - {corpus: test-tones, weight: 0.12, snr_offset_db: 75, noise_weights: *hiss, first_example: 392000}
    - {corpus: tones, weight: 0.15, snr_offset_db: 75, noise_weights: *hiss, first_example: 392000}
    - {corpus: low-tones, weight: 0.4, snr_offset_db: 50, noise_weights: *hiss, first_example: 453600}
  val_corpus: voices  # There is one set of cries and one violin, so none can be held out.
  val_clips: 24
  snr_db: [-6, -4, -3, -2, -1, 0, 1, 2, 3, 4, 6, 8, 10, 13, 16, 20, 25, 32, 40]
  noise_share: 0.88
  second_noise_share: 0.2
  noise_speed_octaves: 0.4
  babble_talkers: [5, 30]
  rooms: ${oc.env:PITCHLAB_DATA,data}/rooms
  room_share: 0.28
  reverb_boost_db: 12
  band_hz: [270, 3300]
  band_share: 0.2
  band_spread_octaves: 0.5
  colouring_db: 6
  speed_octaves: [-0.35, 0.4]
  pause_share: 0.17
  fill_crops: true
  crop_seconds: 3.83
