# Terashima et al. 2025: what each part of SLASH adds. The short recipes on the built-in voices; the paper trained on
# LibriTTS-R and scored on MIR-1K, which --data.corpus and --evaluation.corpora give.
methods:
  slash:
    include: [slash.yaml]
    model: &papers-voicing {tune_threshold: false, peak_cents: null}
  no-absolute-pitch:
    include: [ablations/slash-no-absolute-pitch.yaml]
    model: *papers-voicing
  no-pseudo:
    include: [ablations/slash-no-pseudo.yaml]
    model: *papers-voicing
  no-ged:
    include: [ablations/slash-no-ged.yaml]
    model: *papers-voicing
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
