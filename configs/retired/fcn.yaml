# The second stage of the weights of 0.1.0, after retired/fcn-start.yaml: mostly clean PaN resynthesis, as in the paper.
include: [retired/fcn-start.yaml]
model:
  init_args:
    init_from: runs/fcn-start/checkpoints/last.ckpt
    learning_rate: 0.003
data:
  more_sources:
    - corpus: ${oc.env:PITCHLAB_DATA,data}/speech
      resynthesis: pan
      shifts_semitones: [0]
      weight: 5
    - corpus: ${oc.env:PITCHLAB_DATA,data}/mir1k
      weight: 0.4
    - corpus: voices
      weight: 0.2
  noise_share: 0.12
  room_share: 0.01
  band_share: 0.03
  speed_octaves: [-0.7, 0.7]
  seed: 1
trainer:
  max_steps: 2000
  val_check_interval: 1000
