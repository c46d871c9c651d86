# Zhang, Wang and Wang 2022. Give LibriSpeech train-360 as --data.corpus, and a library of sound effects as
# --data.noise: the generated noises here only stand in for the paper's 10,000 recordings.
data:
  resynthesis: world
  shifts_semitones: [-12, 0, 12]
  pitch_range_hz: [30, 1000]
  noise: [coloured, babble, band]
  snr_db: [-5, -4, -3, -2, -1, 0]
  sample_rate: 8000
  crop_seconds: 6
  val_clips: 200
