# Ardaillon and Roebel 2019. Give clean speech as --data.corpus; the paper used TIMIT and BREF.
data:
  resynthesis: pan
  shifts_semitones: [-12, 0, 12]
  pitch_range_hz: [30, 1000]
  val_share: 0.2
  val_clips: 200
