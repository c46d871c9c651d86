# Ardaillon and Roebel 2019: accuracy and speed of the three FCNs. The short recipes on the built-in voices;
# --data.corpus gives speech, which is then resynthesized with PaN as in the paper.
include: [data/fcn.yaml]
methods:
  fcn-1953: fcn-1953.yaml
  fcn-993: fcn.yaml
  fcn-929: fcn-929.yaml
seeds: [0, 1, 2]
examples: 6400
data:
  crop_seconds: 0.64
  val_clips: 32
evaluation:
  corpora: [voices]
  fmin: 30
  fmax: 1000
  rank_by: rpa
