# The recipe of the weights of 0.1.0. Export last.ckpt: labels pick best.ckpt, and this model is to have seen none.
include: [slash.yaml]
model:
  init_args:
    tune_threshold: false
    peak_cents: null
data:
  corpus: ${oc.env:PITCHLAB_DATA,data}/mir1k
