# Kato and Kinnunen 2019: recurrent regression against classification, from spectra and from waveforms, in noise. The
# short recipes on the built-in voices; the paper used PTDB-TUG and NOISEX-92.
include: [data/rnn.yaml]
methods:
  sp2f0: sp2f0.yaml
  sp2f0-classifier: sp2f0-classifier.yaml
  wav2sin: wav2sin.yaml
  wav2f0-classifier: wav2f0-classifier.yaml
seeds: [0, 1, 2]
examples: 32000
data:
  crop_seconds: 0.32
  batch_size: 16
  val_clips: 32
evaluation:
  corpora: [voices]
  noise: [white, babble, hum]  # training never has hum
  snr_db: [10, 5, 0, -5, -10]
