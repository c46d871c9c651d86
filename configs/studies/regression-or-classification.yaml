# Kato and Kinnunen 2019: recurrent regression against classification, from spectra and from waveforms, in noise. The
# short recipes on the built-in voices; the paper used PTDB-TUG and NOISEX-92.
include: [data/rnn.yaml]
methods:
  sp2f0:
    include: [sp2f0.yaml]
    model: {tune_threshold: false, jitter_cents: null}  # the paper's voicing rules, here and below
  sp2f0-classifier:
    include: [sp2f0-classifier.yaml]
    model: {tune_threshold: false}
  wav2sin:
    include: [wav2sin.yaml]
    model: {tune_threshold: false}
  wav2f0-classifier:
    include: [wav2f0-classifier.yaml]
    model: {tune_threshold: false}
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
