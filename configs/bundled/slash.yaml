# The recipe of the bundled weights. Export last.ckpt: labels pick best.ckpt, and this model is to have seen none.
include: [slash.yaml]
data:
  corpus: ${oc.env:PITCHLAB_DATA,data}/mir1k
