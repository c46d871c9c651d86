# The first of the four stages of the weights of 0.1.0.
# A bare comb.yaml would mean the one beside this file.
include: [configs/comb.yaml, data/comb.yaml]
model:
  init_args:
    learning_rate: 0.005
    betas: [0.95, 0.99]
    weight_decay: 0.03
    schedule: constant
    warmup_steps: 100
data:
  more_sources:
    - corpus: ${oc.env:PITCHLAB_DATA,data}/speech
      resynthesis: world
      shifts_semitones: [-2, 3]
      smooth_contour: false
      weight: 0.4
    - corpus: ${oc.env:PITCHLAB_DATA,data}/mir1k
      weight: 0.6
    - corpus: voices
      weight: 0.1
    - corpus: instruments
      weight: 0.2
      snr_offset_db: 18
    # A model that learns to ignore engines and held chords doubts dead steady tones too, unless it is shown some.
    - corpus: tones
      weight: 0.17
      snr_offset_db: 45
    - corpus: silence
      weight: 0.08
  batch_size: 8
trainer:
  max_steps: 4574
  val_check_interval: 1000
