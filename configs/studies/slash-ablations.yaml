# Terashima et al. 2025: what each part of SLASH adds. The short recipes on the built-in voices; the paper trained on
# LibriTTS-R and scored on MIR-1K, which --data.corpus and --evaluation.corpora give.
methods:
  slash: slash.yaml
  no-absolute-pitch: ablations/slash-no-absolute-pitch.yaml
  no-pseudo: ablations/slash-no-pseudo.yaml
  no-ged: ablations/slash-no-ged.yaml
seeds: [0, 1, 2]
examples: 16000
data:
  crop_seconds: 0.4
evaluation:
  corpora: [voices]
  noise: [white]
  snr_db: [10, 0]
  baselines: [dio, harvest]
  rank_by: rpa
