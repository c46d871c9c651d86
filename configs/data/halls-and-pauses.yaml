# data/voices-and-instruments.yaml with long pauses, more distant microphones, and more babble and music.
include: [data/voices-and-instruments.yaml]
data:
  noise_weights: [3, 8, 1, 2, 6, 3, 31, 29, 3, 10, 3]
  pause_share: 0.25
  reverb_boost_db: 12
  crop_seconds: 4.08
