# Wei et al. 2023: the voice's pitch over accompaniment, with and without the skip filters, against FCN trained on the
# same mixtures. The short recipes on the built-in voices and band. For MIR-1K, give it as --data.corpus with
# --data.noise '[accompaniment]', and likewise --evaluation.corpora and --evaluation.noise.
include: [data/rmvpe.yaml]
methods:
  rmvpe: rmvpe.yaml
  no-skip-filters:
    include: [rmvpe.yaml]
    model: {skip_filters: false}
  fcn: fcn.yaml
seeds: [0, 1, 2]
examples: 9600
data:
  noise: [band]
  crop_seconds: 0.64
  val_clips: 32
evaluation:
  corpora: [voices]
  noise: [band]
  snr_db: [10, 5, 0, -5]
  baselines: [harvest]
  rank_by: rpa
